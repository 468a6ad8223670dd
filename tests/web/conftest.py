import os
import signal
import subprocess
import sys

import pytest


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """The real command, with an empty folder as its working and temporary one."""
    home = tmp_path_factory.mktemp("server")
    command = [sys.executable, "-m", "pcaudit", "serve", "--port", "0", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    stop = getattr(signal, "CTRL_BREAK_EVENT", signal.SIGTERM)  # a shell's background job ignores SIGINT
    own_group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)  # Windows signals whole groups
    environment = os.environ | {"TMPDIR": str(home)}
    with subprocess.Popen(command, cwd=home, env=environment, text=True, creationflags=own_group, **pipes) as process:
        try:
            yield process.stdout.readline().strip()
            process.send_signal(stop)
            assert process.wait(20) == 0 and "Traceback" not in process.stderr.read()
        finally:
            process.kill()
    assert not list(home.iterdir())
