"""Who answered which question, where that shows only across the files of a run."""

from collections import Counter
from pathlib import Path

from pcaudit.core.groups import MIN_EXPERTS
from pcaudit.core.inputs import Input
from pcaudit.core.record import Record, joined, name_key


def name_files(sources: list[Input]) -> None:
    """A file is named after its expert. Where folders repeat the names, the more numerous of the two are experts."""
    stems = [Path(source.name.removesuffix(".gz")).stem for source in sources]
    folders = [Path(source.name).absolute().parent.name for source in sources]
    if len(set(zip(folders, stems))) < 1.5 * len(set(stems)):  # a namesake or two is no pattern
        folders = [""] * len(sources)
    by_folder = len(set(folders)) > len(set(stems))
    experts, questions = (folders, stems) if by_folder else (stems, folders)
    if several := len(set(questions)) > 1:
        first, second = ("folders", "files") if by_folder else ("files", "folders")
        sources[0].say(f"the names of {first} were taken for experts, and those of {second} for questions")
    for source, expert, question in zip(sources, experts, questions):
        source.expert, source.question = expert, question if several else None


def name_questions(files: list[tuple[Input, list[Record]]]) -> None:
    """Give a file a question where its matrices would otherwise join the panel of another question."""

    def place(source: Input, record: Record) -> tuple[object, ...]:
        return source.question, name_key(record.question or ""), record.name_set

    answers = [{(name_key(r.expert), place(source, r)) for r in drafts if r.expert} for source, drafts in files]
    given = Counter(answer for own in answers for answer in own)
    # A lone grid's title may be anything. Two titles that each head a panel's worth of files are questions.
    titled = [(place(source, drafts[0]), name_key(source.title or "")) for source, drafts in files]
    titles = Counter(key for key in titled if key[1])
    rivals = Counter(where for (where, _), count in titles.items() if count >= MIN_EXPERTS)
    for (source, _), own, (where, title) in zip(files, answers, titled):
        if len({expert for expert, _ in own}) > 1 and 2 * sum(given[answer] > 1 for answer in own) > len(own):
            source.question = joined(source.question, source.expert)
            source.say("another file has the same experts and alternatives, so its name was taken for the question")
        elif title and rivals[where] > 1:
            source.question = joined(source.question, source.title)
