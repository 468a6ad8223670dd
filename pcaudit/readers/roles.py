"""The one place that guesses who is an expert and what is a question, from the labels of all the finds of a run.

A label that names an item of another matrix is a question. One that reads like "Expert 3" is an expert. Otherwise,
labels that repeat across the same items are experts, unless something else already names those.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from pcaudit.core.groups import MIN_EXPERTS
from pcaudit.core.inputs import Input, Kind
from pcaudit.core.record import Record, joined, name_key
from pcaudit.readers.computed import without_computed
from pcaudit.readers.draft import DRAFT_A_LAYOUT
from pcaudit.readers.find import Find, person

EXPERTS, QUESTIONS = "experts", "questions"
_KEY = re.compile(r"(?:criterion|question|node|parent|goal|topic) ?: ", re.IGNORECASE)


@dataclass
class File:
    source: Input
    expert: str | None = None  # who answered, if the file itself does not say: its name, when it is one of several
    question: str | None = None  # what tells it from other files with the same experts and alternatives
    finds: list[Find] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)

    def guess(self, text: str) -> None:
        self.source.say(f"{text}, and {DRAFT_A_LAYOUT}", Kind.GUESS)
        self.guesses.append(text)


def name_files(files: list[File]) -> None:
    """A file is named after its expert. Where folders repeat the names, the more numerous of the two are experts."""
    stems = [Path(file.source.name.removesuffix(".gz")).stem for file in files]
    folders = [Path(file.source.name).absolute().parent.name for file in files]
    if len(set(zip(folders, stems))) < 1.5 * len(set(stems)):  # a namesake or two is no pattern
        folders = [""] * len(files)
    by_folder = len(set(folders)) > len(set(stems))
    experts, questions = (folders, stems) if by_folder else (stems, folders)
    if several := len(set(questions)) > 1:
        first, second = ("folders", "files") if by_folder else ("files", "folders")
        files[0].guess(f"the names of {first} were taken for experts, and those of {second} for questions")
    for file, expert, question in zip(files, experts, questions):
        file.expert, file.question = expert, question if several else None


def assign(files: list[File]) -> list[list[Record]]:
    """Each file's records, with their experts and questions."""
    guessed = [file for file in files if not file.finds[0].told]
    for file in guessed:
        file.finds = without_computed(file.finds, file.source)
    items = _Items(find.record for file in files for find in file.finds)
    records = [_of_file(file, items) for file in guessed]
    _tell_files_apart(guessed, records, items)
    found = {id(file): [_with_file(record, file, items) for record in some] for file, some in zip(guessed, records)}
    return [
        found.get(id(file)) or [find.record._replace(expert=find.record.expert or file.expert) for find in file.finds]
        for file in files
    ]


class _Items:
    """The items of a run's matrices, which other matrices may be about."""

    def __init__(self, records: Iterable[Record]) -> None:
        self.names = {name_key(name): name for names in {r.alternatives for r in records} for name in names}

    def named_by(self, label: str | None, record: Record) -> str | None:
        """The item of another matrix that a label is, or the only one that it mentions."""
        if not label or name_key(label) in record.name_set:
            return None
        if name_key(label) in self.names:
            return self.names[name_key(label)]
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label)  # FlatsVsRent
        words = re.findall(r"[^\W_]+", name_key(spaced))[:30]
        runs = {" ".join(words[start:end]) for end in range(len(words) + 1) for start in range(end)}
        held = [key for key in runs & self.names.keys() - record.name_set if len(key) > 2 and not key.isdigit()]
        held = [key for key in held if not any(key != other and key in other for other in held)]
        return self.names[held[0]] if len(held) == 1 else None

    def are_named(self, labels: list[str | None], finds: list[Find]) -> bool:
        """Whether most labels name items, and not all the same one."""
        named = [self.named_by(label, find.record) for label, find in zip(labels, finds)]
        return 2 * sum(map(bool, named)) >= len(finds) and len(set(named)) > 1


def _are_a_hierarchy(finds: list[Find]) -> bool:
    """As many grids of the same alternatives as another has items are more likely its questions than a panel."""
    counts = Counter(find.record.name_set for find in finds)
    return len(counts) == 2 and any(counts[top] == 1 and len(top) == len(finds) - 1 for top in counts)


def _of_file(file: File, items: _Items) -> list[Record]:
    blocks = [find for find in file.finds if find.is_block]
    by_sheet = defaultdict(list)
    for find in blocks:
        by_sheet[find.sheet].append(find)
    for of_sheet in by_sheet.values():
        _spread_headings(of_sheet, items)
    records = _of_blocks(blocks, file, items) if blocks else []
    tables = [find for find in file.finds if not find.is_block]
    sheets = [find.sheet for find in tables]
    by_question = file.expert or items.are_named(sheets, tables) or {r.question for r in records} & set(sheets)
    if len({find.record.name_set for find in tables}) == len(tables) > 1 and not blocks:
        by_question = True  # no two sheets could be compared
    personal = file.source.options.sheets == EXPERTS if file.source.options.sheets else not by_question
    sheet_count = len(set(sheets))
    for find in tables:  # among several sheets, each sheet's name supplies what its rows leave out
        expert, question = find.record.expert or find.row, find.record.question or find.group
        several = sheet_count > 1 or (bool(blocks) and not expert)
        if several and personal and not expert:
            expert = find.sheet
        elif several and not question:
            question = find.sheet
        records.append(find.record._replace(expert=expert, question=question))
    return records


def _spread_headings(finds: list[Find], items: _Items) -> None:
    """Leave in `heading` only who a block belongs to, and pass it on to the blocks below and beside."""
    for find in finds:
        labels = [find.corner, find.title, find.heading]
        named = next(filter(None, map(person, labels)), None)
        find.corner, find.title, above = (None if person(label) else label and _KEY.sub("", label) for label in labels)
        find.title, find.heading, find.row = find.title or above, above if find.title else None, named
    repeated = Counter((find.title, find.record.name_set) for find in finds if find.title)
    if max(repeated.values(), default=0) > 1 and not any(find.row for find in finds):
        # The same question comes again and again, so whatever stands above its first grid tells whose it is.
        for find in finds:
            leads = find.record.name_set == finds[0].record.name_set and not items.named_by(find.title, find.record)
            if find.heading:
                find.row = find.heading
            elif leads and repeated[find.title or "", find.record.name_set] == 1:
                find.row, find.title = find.title, None
    _pass_on_names(finds)


def _pass_on_names(finds: list[Find]) -> None:
    """A block belongs to the last person named in the nearest column at or before its own."""
    last_named: dict[int, str] = {}
    for find in sorted(finds, key=lambda find: find.place or (0, 0)):
        _, left = find.place or (0, 0)
        if find.row:
            last_named[left] = find.row
        elif columns := [column for column in last_named if column <= left]:
            find.row = last_named[max(columns)]


def _of_blocks(finds: list[Find], file: File, items: _Items) -> list[Record]:
    sheets, options = [find.sheet for find in finds], file.source.options
    titles = [_best_caption(find, items) for find in finds]
    named = bool(file.expert) or all(find.row for find in finds)
    sheet_role = options.sheets or _role_of_sheets(finds, titles, named, file, items)
    title_role = options.titles or _role_of_titles(finds, titles, named or sheet_role == EXPERTS, file, items)
    if title_role == QUESTIONS == sheet_role and not options.sheets and len(set(titles) - {None}) == len(finds):
        sheet_role = None if items.are_named(titles, finds) else sheet_role  # the titles say it all
    records = []
    for find, sheet, title in zip(finds, sheets, titles):
        labels = [(sheet_role, sheet), (title_role, title)]
        expert = joined(*(label for role, label in labels if role == EXPERTS)) or find.row
        question = joined(*(label for role, label in labels if role == QUESTIONS))
        records.append(find.record._replace(expert=expert, question=question))
    return records


def _best_caption(find: Find, items: _Items) -> str | None:
    if find.record.question:
        return find.record.question
    exact = (label for label in (find.title, find.corner) if name_key(label or "") in items.names)
    return next(exact, find.caption)


def _role_of_sheets(finds: list[Find], titles: list[str | None], named: bool, file: File, items: _Items) -> str | None:
    contents: dict[str | None, set[frozenset[str]]] = defaultdict(set)
    for find in finds:
        contents[find.sheet].add(find.record.name_set)
    if len(contents) < 2:
        return None
    if all(person(sheet) for sheet in contents):
        return EXPERTS
    people = {(find.sheet, find.row) for find in finds}
    if len(people) == len(contents) == len({row for _, row in people} - {None}):
        return None  # each sheet holds one person, whom it names
    alike = 2 * len(set(map(frozenset, contents.values()))) <= len(contents)
    titled_apart = len(finds) == len(contents) and items.are_named(titles, finds)
    of_items = titled_apart or _are_a_hierarchy(finds) or items.are_named([find.sheet for find in finds], finds)
    role = EXPERTS if alike and not named and not of_items else QUESTIONS
    whose = " of one expert" if file.expert else ""
    file.guess(f"the sheets were taken for {role}{whose}; --sheets changes that")
    return role


def _role_of_titles(finds: list[Find], titles: list[str | None], named: bool, file: File, items: _Items) -> str | None:
    if any(find.record.question for find in finds) or items.are_named(titles, finds):
        return QUESTIONS
    counts = Counter(find.sheet for find in finds)
    if len(finds) == len(counts):  # a lone grid's title may be anything
        return QUESTIONS if len(finds) > 1 and len(set(titles)) == 1 else None
    if len(set(titles)) == 1:  # what all share tells none apart
        return None
    repeated = min(counts.values()) > 1 and len({(find.sheet, find.record.name_set) for find in finds}) == len(counts)
    role = EXPERTS if repeated and not named else QUESTIONS
    if repeated and any(titles):
        file.guess(f"the grids' titles were taken for {role}; --titles changes that")
    return role


def _tell_files_apart(files: list[File], records: list[list[Record]], items: _Items) -> None:
    """Give a file a question where its matrices would otherwise join the panel of another question."""

    def place(file: File, record: Record) -> tuple[object, ...]:
        return file.question, record.decision, name_key(record.question or ""), record.name_set

    answers = [{(name_key(r.expert), place(file, r)) for r in some if r.expert} for file, some in zip(files, records)]
    given = Counter(answer for own in answers for answer in own)
    # Two titles of lone grids that each head a panel's worth of files are questions.
    titles = [
        file.finds[0].caption if len(some) == 1 and not some[0].question else None for file, some in zip(files, records)
    ]
    titled = Counter(
        (place(file, some[0]), name_key(title)) for file, some, title in zip(files, records, titles) if title
    )
    rivals = Counter(where for (where, _), count in titled.items() if count >= MIN_EXPERTS)
    firsts = [file.finds[0] for file in files]
    of_items = len(files) > 1 and items.are_named([file.expert for file in files], firsts)
    if sum(map(len, records)) == len(files) and _are_a_hierarchy(firsts) and not any(person(f.expert) for f in files):
        of_items = True
    for file, some, own, title in zip(files, records, answers, titles):
        if of_items and not any(record.question for record in some):
            file.question, file.expert = joined(file.question, file.expert), None
        elif len({expert for expert, _ in own}) > 1 and 2 * sum(given[answer] > 1 for answer in own) > len(own):
            file.question = joined(file.question, file.expert)
            file.guess("another file has the same experts and alternatives, so its name was taken for the question")
        elif title and rivals[place(file, some[0])] > 1:
            file.question = joined(file.question, title)


def _with_file(record: Record, file: File, items: _Items) -> Record:
    question = joined(file.question, record.question)
    parent = record.parent or items.named_by(question, record)
    if parent and question and name_key(parent) == name_key(question.rpartition(" / ")[2]):
        parent = None  # its name says so already
    guess = "; ".join(file.guesses) or None
    return record._replace(expert=record.expert or file.expert, question=question, parent=parent, guess=guess)
