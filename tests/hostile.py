from helpers import MATRIX, PAPER, PAPER_ROW, write

HOSTILE = [
    '"><img src=x onerror="document.title=1"></script><script>document.title=1</script>',
    "=cmd|' /c calc'!A1",
    "\x1b]0;title\x07\x9b31m\r\u202e\ud800",
    "[link](http://example.invalid) **a** | `b` ~~c~~ {{ 7*7 }} ]]>\n# d",
]


def hostile_file(folder):
    """A panel with findings and a broken record, every name of which is hostile."""
    matrices = (PAPER_ROW, PAPER, MATRIX, PAPER.T)
    records = [
        {"id": name, "expert": name, "question": " ".join(HOSTILE), "alternatives": HOSTILE, "matrix": matrix}
        for name, matrix in zip(HOSTILE, matrices)
    ]
    return write(folder / "hostile.jsonl", [*records, {"expert": HOSTILE[0], "matrix": [[1, HOSTILE[2]], [1, 1]]}])
