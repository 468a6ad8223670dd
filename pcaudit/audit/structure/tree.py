"""Find the decisions among the questions, or say what keeps one from having a result."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple

from pcaudit.audit.structure import tender
from pcaudit.audit.structure.decision_file import DecisionFile
from pcaudit.audit.structure.given import Given
from pcaudit.audit.structure.grouping import Group
from pcaudit.audit.structure.links import SEPARATOR, Question, linked_questions, overlap
from pcaudit.core.record import Record, counted, listed, name_key
from pcaudit.core.toml import toml_key, toml_value

MAX_QUESTIONS = 1000  # in one tree
_MOST_LINES = 40  # criteria that the lines to supply are written out for


class Node(NamedTuple):
    question: Question
    parent: int | None  # the place of a node
    item: int  # the parent's item that it expands


class Gap(NamedTuple):
    """Why there is no result, and the lines of a decision file that would give one."""

    reason: str
    lines: tuple[str, ...] = ()
    items: tuple[str, ...] = ()  # that have no question


@dataclass
class Hierarchy:
    """Every node comes after its parent. Where there is a gap, there may be no single root."""

    key: str | None
    nodes: list[Node]
    alternatives: tuple[str, ...] = ()  # empty if only criteria are weighed
    gap: Gap | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def groups(self) -> list[Group]:
        return [node.question.group for node in self.nodes if node.question.group]

    @property
    def items(self) -> list[tuple[str, ...]]:
        """Of each node, with the alternatives spelt alike throughout."""
        return [
            question.items if question.below else self.alternatives or question.items for question, *_ in self.nodes
        ]

    @property
    def goal(self) -> str | None:
        roots = [node for node in self.nodes if node.parent is None]
        return roots[0].question.name if len(roots) == 1 else None


def find_hierarchies(
    groups: Sequence[Group], given: Mapping[str, Given], file: DecisionFile, records: Sequence[Record] = ()
) -> list[Hierarchy]:
    """`given` holds the weights that the inputs fix; the file's take precedence. `records` may explain a gap."""
    by_key: dict[str | None, list[Group]] = defaultdict(list)
    for group in groups:
        by_key[group.decision].append(group)
    found = []
    for key, own in by_key.items():
        if len(own) + len(given) + len(file.given) > 1:
            questions = linked_questions(own, {**(given if key is None else {}), **file.given})
            found += _of_one_key(key, questions, file, strict=len(by_key) == 1)
    unusable = [record for record in records if not record.is_usable] if any(one.gap for one in found) else []
    for hierarchy in found:
        hierarchy.gap = hierarchy.gap and _explained(
            hierarchy.gap, [r for r in unusable if r.decision == hierarchy.key]
        )
    return sorted(found, key=lambda hierarchy: min(group.places[0] for group in hierarchy.groups))


def _explained(gap: Gap, unusable: list[Record]) -> Gap:
    """A question that seems to be missing may have been asked, with no usable answer."""
    missing = set(map(name_key, gap.items))
    for record in unusable:
        if name_key(record.parent or (record.question or "").rpartition(SEPARATOR)[2]) in missing:
            return Gap(f"nobody's answers on {record.question} give a ranking ({record.error or record.unranked})")
    return gap


def _of_one_key(key: str | None, questions: list[Question], file: DecisionFile, strict: bool) -> list[Hierarchy]:
    children = {child for question in questions for some in question.below.values() for child in some}
    lone = [q for q in questions if q not in children and not q.below and q.group and q.name]
    trees: list[Hierarchy] = []
    reached: set[Question] = set()
    # Roots first. Whatever they do not reach lies on a cycle, or below one.
    for root in sorted((q for q in questions if q.below), key=lambda question: question in children):
        if root not in reached:
            tree = _grown(key, root, file)
            reached |= _all_below(root)
            if tree.groups:
                trees.append(tree)
    _refuse_stray_names([tree.nodes[0].question for tree in trees], questions, file)
    for tree in trees:
        tree.gap = tree.gap or _settle_leaves(tree, lone, file, strict)
        tree.notes += [note for node in tree.nodes for note in node.question.notes]
    return [_as_tender(tree, file) for tree in (*trees, *_unweighted(key, lone, trees))]


def _as_tender(tree: Hierarchy, file: DecisionFile) -> Hierarchy:
    """With whatever keeps its marks or grades from being added up."""
    questions = [node.question for node in tree.nodes]
    if tender.lacks_top_mark(questions, file):
        if file.name and not tree.gap:
            file.refuse("top_mark", "the answers are marks; add the highest that could be given, such as top_mark = 10")
        gap = tree.gap or Gap("the answers are marks, and nothing says how high they could go")
        tree.gap = gap._replace(lines=(*tender.POINTS_LINES[file.synthesis == "points" :], *gap.lines))
    elif not tree.gap and (reason := next(tender.missing_answers(questions, file), None)):
        tree.gap = Gap(reason)
    return tree


def _refuse_stray_names(roots: list[Question], questions: list[Question], file: DecisionFile) -> None:
    judged = {root.keys: root for root in roots if root.group and root.name}
    for root in roots:
        if root.name in file.given and root.keys in judged:
            twin = judged[root.keys].title
            file.refuse(f"given.{root.name}", f"the question {twin!r} weighs the same items; did you mean {twin!r}?")
    linked = {name_key(name): name for name in file.questions}
    for question in questions:
        if (name := linked.get(name_key(question.title))) and question.path[-1] in question.keys:
            file.refuse(f"questions.{name}", "it would expand one of its own items, which is a cycle; remove the line")


def _all_below(root: Question) -> set[Question]:
    seen, open_ = {root}, [root]
    while open_:
        fresh = {child for some in open_.pop().below.values() for child in some} - seen
        seen |= fresh
        open_ += fresh
    return seen


def _grown(key: str | None, root: Question, file: DecisionFile) -> Hierarchy:
    tree = Hierarchy(key, [Node(root, None, 0)])
    ancestors: list[tuple[Question, ...]] = [(root,)]
    for place, (question, _, _) in enumerate(tree.nodes):  # the list grows as it is walked
        for item, (child, *rivals) in sorted(question.below.items()):
            if child in ancestors[place]:
                tree.gap = tree.gap or _cycle([*ancestors[place][ancestors[place].index(child) :], child], file)
                continue
            if rivals:
                titles = listed([f"{one.title} ({listed(one.items, 3)})" for one in (child, *rivals)], 4)
                cure = "keep one, or give each its own name"
                tree.gap = tree.gap or Gap(f"{question.items[item]} has several questions: {titles}; {cure}")
            if len(tree.nodes) >= MAX_QUESTIONS:
                tree.gap = Gap(f"the tree passes the limit of {MAX_QUESTIONS:,} questions; audit its branches apart")
                return tree
            tree.nodes.append(Node(child, place, item))
            ancestors.append((*ancestors[place], child))
    return tree


def _cycle(loop: list[Question], file: DecisionFile) -> Gap:
    reason = f"the questions form a cycle, {' > '.join(question.title for question in loop)}"
    keys = {name_key(name): f"{table}.{name}" for table in ("questions", "given") for name in getattr(file, table)}
    if key := next(filter(None, (keys.get(name_key(question.title)) for question in loop)), None):
        file.refuse(key, f"{reason}; remove one of those links")
    return Gap(f"{reason}. A network with feedback has no weighted sum; leave out the question that points back")


def _settle_leaves(tree: Hierarchy, lone: list[Question], file: DecisionFile, strict: bool) -> Gap | None:
    """Set the alternatives: the items that the lowest questions share. If they share none, it is criteria only."""
    if file.criteria_only:
        return None
    lowest = sorted((node.question for node in tree.nodes if not node.question.below), key=lambda q: not q.group)
    loose = [(q, item) for q, _, _ in tree.nodes if q.below for at, item in enumerate(q.items) if at not in q.below]
    counts = Counter(question.keys for question in lowest)
    main = max(lowest, key=lambda question: (bool(question.group), counts[question.keys]))
    shared = max(counts.values()) > 1 or any(overlap(main.keys, keys) for keys in counts if keys != main.keys)
    strays = [question for question in lone if overlap(question.keys, main.keys)]
    if len(lowest) > 1 and not shared and not strays:
        return None
    tree.alternatives = main.items
    if len(main.items) < 2:
        return Gap(f"{main.title} has only one item; add the other alternatives")
    for question in lowest:
        if question.keys != main.keys and overlap(question.keys, main.keys):
            spelt = {name_key(name): name for name in (*question.items, *main.items)}
            odd = listed([spelt[key] for key in sorted(question.keys ^ main.keys)], 6)
            why = f"{question.title} and {main.title} do not have the same alternatives ({odd}); make them agree"
            if strict and question.name in file.given:
                file.refuse(f"given.{question.name}.values", why)
            return Gap(why)
        loose += [(question, item) for item in question.items if question.keys != main.keys]
    if loose:
        return _unexpanded([item for _, item in loose], main.items, strays, maybe_criteria=not shared)
    if strays:
        titles = listed([question.title for question in strays], 5)
        tree.notes.append(f"{titles}: the answers count for nothing, as no weight is named after them")
    return None


def _unexpanded(items: list[str], alternatives: Sequence[str], strays: list[Question], maybe_criteria: bool) -> Gap:
    reason = f"{listed(items, 6)} {'has' if len(items) == 1 else 'have'} no question about the alternatives"
    unused, links, lines = [stray.title for stray in strays], [], []
    for item in items[:_MOST_LINES]:
        if unused:
            unused.remove(title := get_close_matches(item, unused, n=1, cutoff=0)[0])
            links.append(f"{toml_key(title)} = {toml_value(item)}")
        else:
            lines += _given_lines(item, alternatives, "measured values; add lower_is_better = true for a price")
    if links:
        lines = ["[questions]  # check these guesses", *links, *lines]
    if maybe_criteria and not strays:
        lines.insert(0, "# If the survey weighs only criteria, write just: criteria_only = true")
    return Gap(reason, tuple(lines), tuple(items))


def _given_lines(name: str, items: Sequence[str], what: str) -> list[str]:
    values = ", ".join(f"{toml_key(item)} = 1" for item in items)
    return [f"[given.{toml_key(name)}]  # replace the 1s with {what}", f"values = {{ {values} }}"]


def _unweighted(key: str | None, lone: list[Question], trees: list[Hierarchy]) -> Iterator[Hierarchy]:
    """Questions about the same alternatives, with nothing above them."""
    taken = {frozenset(map(name_key, tree.alternatives)) for tree in trees}
    alike: dict[frozenset[str], list[Question]] = defaultdict(list)
    for question in lone:
        alike[question.keys].append(question)
    for keys, questions in alike.items():
        if len(questions) > 1 and keys not in taken:
            titles = [question.title for question in questions]
            goal = (
                "Goal" if "goal" not in {title.rpartition(SEPARATOR)[2].casefold() for title in titles} else "Overall"
            )
            reason = f"nothing weighs the {counted(len(titles), 'question')} against each other ({listed(titles, 4)})"
            lines = _given_lines(goal, titles, "the criteria's weights") if len(titles) <= _MOST_LINES else []
            if above := next((q for q in lone if len(alike[q.keys]) == 1 and len(q.items) == len(titles)), None):
                reason = f"nothing says which of {listed(above.items, 4)} each of {listed(titles, 4)} is about"
                links = [f"{toml_key(title)} = {toml_value(item)}" for title, item in zip(titles, above.items)]
                lines = ["[questions]  # check these guesses", *links]
            nodes = [Node(question, None, 0) for question in questions]
            yield Hierarchy(key, nodes, questions[0].items, Gap(reason, tuple(lines)))
