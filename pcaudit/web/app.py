"""The page's routes. Long work answers in lines of JSON: progress, and then a result or an error."""

import base64
import hashlib
import io
import json
import secrets
import threading
import zipfile
from collections import OrderedDict
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import Any

from flask import Blueprint, Flask, Response, abort, request
from werkzeug.exceptions import HTTPException

from pcaudit.audit.anonymous import Codes
from pcaudit.audit.gate.policy import Policy
from pcaudit.audit.gate.verdict import judge
from pcaudit.audit.report import Report
from pcaudit.audit.structure.decision_file import read_decision_file
from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Held, Input
from pcaudit.core.record import Record
from pcaudit.core.toml import read_toml
from pcaudit.readers.layouts.language import load_layout
from pcaudit.readers.reading import SUFFIXES
from pcaudit.readers.settings_files import LAYOUT, kind_of
from pcaudit.reports import history, html
from pcaudit.reports.formats import render
from pcaudit.web import sheets, what_if
from pcaudit.web.guards import guard
from pcaudit.web.job import MAX_UPLOAD, Job
from pcaudit.web.preview import preview

MAX_REQUEST = MAX_UPLOAD * 3 // 2  # base64 and the choices
_KEPT = 4  # audits, so that the report, its what-ifs and its downloads need no second run
_PACKAGE = Path(__file__).parents[1]
_EXAMPLES = _PACKAGE / "_examples" if (_PACKAGE / "_examples").is_dir() else _PACKAGE.parent / "datasets"
Steps = Generator[str, None, Any]  # yields progress, and returns the result


class Desk:
    """The latest audits, in memory and by their content: two tabs share one only if they ask for the very same."""

    def __init__(self) -> None:
        self.busy = threading.Lock()  # one piece of work at a time bounds the memory
        self.reports: OrderedDict[str, Report] = OrderedDict()
        self.histories: OrderedDict[str, str] = OrderedDict()  # their pages
        self.salt = secrets.token_bytes(16)

    def key(self, data: dict[str, Any]) -> str:
        return hashlib.sha256(self.salt + json.dumps(data).encode()).hexdigest()

    def report(self, data: dict[str, Any]) -> Generator[str, None, Report]:
        if (key := self.key(data)) not in self.reports:
            job = Job.parse(data)
            records, inputs = yield from _read(job)
            yield f"Testing {len(records):,} sets of answers"
            report = job.audit(records, inputs)
            for part in ("decisions", "panels", "screening"):
                yield f"Working on the {part}"
                getattr(report, part)
            self.reports[key] = report
        self.reports.move_to_end(key)
        if len(self.reports) > _KEPT:
            self.reports.popitem(last=False)
        return self.reports[key]


def _read(job: Job) -> Generator[str, None, tuple[list[Record], list[Input]]]:
    records: list[Record] = []
    inputs: list[Input] = []
    yield from job.read(records, inputs)
    return records, inputs


def _preview(desk: Desk, asked: dict[str, Any]) -> Steps:
    job = Job.parse(asked["job"])
    records, inputs = yield from _read(job)
    return preview(job, records, inputs)


def _audit(desk: Desk, asked: dict[str, Any]) -> Steps:
    report, job = (yield from desk.report(asked["job"])), Job.parse(asked["job"])
    return {
        "report": f"report/{desk.key(asked['job'])}",
        "commands": [job.command(anonymise) for anonymise in (False, True)],
        "what_if": what_if.choices(report),
    }


def _sheet(desk: Desk, asked: dict[str, Any]) -> Steps:
    yield "Opening the sheet"
    job = Job.parse(asked["job"])
    return sheets.window(job, asked) | ({"found": sheets.found(job)} if asked.get("with_found") else {})


def _like_sheets(desk: Desk, asked: dict[str, Any]) -> Steps:
    yield "Comparing the sheets"
    return sheets.like_sheets(Job.parse(asked["job"]), asked)


def _history(desk: Desk, asked: dict[str, Any]) -> Steps:
    yield "Following the experts across the decisions"
    codes = Codes() if asked.get("anonymise") else None
    found = Job.parse(asked["job"]).history(asked, codes)
    texts = {name: "".join(history.FORMATS[name](found)) for name in ("html", "json", "csv")}
    desk.histories[key := desk.key(asked)] = texts["html"]
    if len(desk.histories) > _KEPT:
        desk.histories.popitem(last=False)
    files = {
        f"history.{name}": base64.b64encode(text.encode(errors="replace")).decode() for name, text in texts.items()
    }
    return {"report": f"report/{key}", "files": files, "key": codes.codes if codes else None}


def _what_if(desk: Desk, asked: dict[str, Any]) -> Steps:
    return what_if.answer((yield from desk.report(asked["job"])), asked)


def _download(desk: Desk, asked: dict[str, Any]) -> Steps:
    job, what, codes = Job.parse(asked["job"]), asked["what"], Codes() if asked.get("anonymise") else None
    extras = {file.name: file.data for file in (job.options.layout, job.decision_file) if isinstance(file, Held)}
    if what == "audit.zip":
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            command = {"command.txt": job.command(bool(codes)).encode() + b"\n"}
            for name, data in ({file.name: file.data for file in job.files} | extras | command).items():
                archive.writestr(name, data)
        return {"data": base64.b64encode(buffer.getvalue()).decode()}
    if what in extras:
        return {"data": base64.b64encode(extras[what]).decode()}
    if codes:
        records, inputs = yield from _read(job)
        report = job.audit(records, inputs, codes)
    else:
        report = yield from desk.report(asked["job"])
    # The JSON is what the printed command writes, with the gate's ruling in it.
    name, ruling = {
        "report.html": ("html", None),
        "audit.json": ("json", judge(report, Policy(report.settings.level))),
    }[what]
    text = "".join(render(name, report, ruling)).encode(errors="backslashreplace")
    return {"data": base64.b64encode(text).decode(), "key": codes.codes if codes else None}


def _settings_file(desk: Desk, asked: dict[str, Any]) -> Steps:
    """A layout or a decision file, for the page's controls."""
    file = Held(str(asked["name"]), base64.b64decode(asked["data"]))
    yield f"Reading {file.name}"
    is_layout = kind_of(file.data) == LAYOUT
    if not is_layout:
        read_decision_file(file)
    elif b'"?"' not in file.data:  # a draft's gaps are filled in on the page
        load_layout(file)
    return {"layout" if is_layout else "decision": read_toml(file.data)}


_WORK: dict[str, Callable[[Desk, dict[str, Any]], Steps]] = {
    "preview": _preview,
    "audit": _audit,
    "sheet": _sheet,
    "like-sheets": _like_sheets,
    "history": _history,
    "what-if": _what_if,
    "download": _download,
    "settings-file": _settings_file,
}


def _lines(desk: Desk, steps: Steps) -> Iterator[str]:
    while True:
        try:
            with desk.busy:
                event = json.dumps({"progress": next(steps)})
        except StopIteration as end:
            yield json.dumps({"result": end.value}, default=str) + "\n"
            return
        except InputError as error:
            yield json.dumps({"error": str(error)}) + "\n"
            return
        except Exception as error:  # no traceback: it could hold confidential answers
            yield json.dumps({"error": f"{type(error).__name__}: {str(error)[:200]}; check the choices made"}) + "\n"
            return
        yield event + "\n"


def create_app(token: str, port: int) -> Flask:
    app, desk = Flask(__name__, static_folder=None), Desk()
    app.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST
    guard(app, token, port)
    pages = Blueprint("pages", __name__)
    static = {path.name: path.read_bytes() for path in Path(__file__).with_name("page").iterdir() if path.is_file()}
    types = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}

    @pages.get("/")
    @pages.get("/<name>")
    def file(name: str = "index.html") -> Response:
        return Response(static[name], mimetype=types[name.rpartition(".")[2]]) if name in static else abort(404)

    @pages.get("/api/start")
    def start() -> dict[str, Any]:
        example = [
            {"name": name, "data": base64.b64encode((_EXAMPLES / name).read_bytes()).decode()}
            for name in ("contract-bribed.csv", "contract.toml")
        ]
        return {"example": example, "suffixes": sorted(SUFFIXES), "max_upload": MAX_UPLOAD}

    @pages.post("/api/<name>")
    def work(name: str) -> Response:
        if name not in _WORK:
            abort(404)
        try:
            asked = request.get_json()
        except RecursionError:
            abort(400, "The request is nested too deeply.")
        return Response(_lines(desk, _WORK[name](desk, asked)), mimetype="application/x-ndjson")

    @pages.get("/report/<key>")
    def report(key: str) -> Response:
        with desk.busy:
            if key not in desk.reports and key not in desk.histories:
                abort(404, "This report is no longer in memory. Run the audit again.")
            text = desk.histories.get(key) or "".join(html.render(desk.reports[key], None))
        page = text.encode(errors="backslashreplace")
        policy = f"{html.policy()}; frame-ancestors 'self'; sandbox allow-scripts"
        return Response(page, mimetype="text/html", headers={"Content-Security-Policy": policy})

    @app.errorhandler(HTTPException)
    def refuse(error: HTTPException) -> Response:
        return Response(f"{error.description}\n", error.code, mimetype="text/plain")

    app.register_blueprint(pages, url_prefix=f"/{token}")
    return app
