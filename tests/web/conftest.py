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
    with subprocess.Popen(command, cwd=home, env=os.environ | {"TMPDIR": str(home)}, text=True, **pipes) as process:
        yield process.stdout.readline().strip()
        process.send_signal(signal.SIGINT)
        assert process.wait(20) == 0 and "Traceback" not in process.stderr.read()
    assert not list(home.iterdir())
