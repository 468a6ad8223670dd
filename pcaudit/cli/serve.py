import threading
import webbrowser

import click

from pcaudit.cli.streams import emit, say


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), default=8765, help="0 picks a free one.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def serve(port: int, no_browser: bool) -> None:
    """Open a page for auditing, on this machine only.

    The first line of output is its address. Nothing is uploaded anywhere, and nothing is kept on disk.
    """
    from pcaudit.web.server import run

    def started(address: str) -> None:
        emit([address + "\n"], None)
        say("The page is at that address, for this machine only. Press Ctrl-C to stop.")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    run(port, started)
    say("Stopped.")
