"""Tables with one row for each reach of a river."""

from collections import Counter, defaultdict

import networkx as nx
import numpy as np

from . import _names
from ._links import Contents, Link
from ._source import MOST_LINKS, counted, some
from ._table import Table
from ._values import is_missing, is_number

_OUTLETS = ("0", "-1", "-9999")


def river_columns(table: Table) -> list[int]:
    """The columns (reach, downstream) or (reach, from-node, to-node), if there are such."""
    reach, below = table.find(_names.REACH), table.find(_names.DOWNSTREAM)
    if below is not None:
        name = _names.key((table.names or table.rows[0].cells)[below])
        reach = table.find([_names.REFERS_TO.get(name, ""), *_names.REACH])
    if reach is None:
        return []
    if below is not None:
        return [reach, below]
    junctions = table.find_pair(_names.JUNCTIONS)
    return [reach, *junctions] if junctions else []


def read_river(table: Table) -> Contents:
    source = table.source
    source.limit(len(table.rows), MOST_LINKS, "reaches")
    if not (columns := table.chosen(2, 3) or river_columns(table)):
        source.fail(
            f"among {some(table.rows[0].cells, 12)}, name the reach and the one below it, or the "
            "reach and its two nodes, with columns="
        )
    table.take_header()
    if len(columns) == 2:
        reaches, links = _by_downstream(table, *columns)
        if not table.asked and (junctions := table.find_pair(_names.JUNCTIONS)):
            _note_braids(table, links, [columns[0], *junctions])
    else:
        reaches = table.labels(columns[0])[0]
        links = _by_junctions(table, reaches, *table.labels(*columns[1:]))
    if "" in reaches:
        source.fail("the reach has no label", table.rows[reaches.index("")].number)
    if repeated := [reach for reach, count in Counter(reaches).items() if count > 1]:
        source.note(f"merged the rows of reaches that are listed twice or more: {some(repeated)}")

    flow = nx.DiGraph([link[:2] for link in links])
    if not nx.is_directed_acyclic_graph(flow):
        loop = next(part for part in nx.strongly_connected_components(flow) if len(part) > 1)
        row = next(link.row for link in links if link.start in loop)
        source.fail(f"the reaches {some(sorted(loop))} flow in a loop; correct one of them", row)
    nodes = dict(zip(reaches, _places(table), strict=True))
    outlets = [reach for reach in nodes if reach not in flow or not flow.out_degree(reach)]
    layout = (
        f"a river with a patch for each reach, from {', '.join(map(table.title, columns))}, "
        f"with the outlet{'s' * (len(outlets) > 1)} {some(outlets)}"
    )
    return Contents(layout, nodes, links)


def _by_downstream(table: Table, reach: int, below: int) -> tuple[list[str], list[Link]]:
    reaches, lower = table.labels(reach, below)
    # NHDPlus's table of flows starts each headwater with a row that comes from 0.
    if _names.key(table.names[reach]) == "fromcomid":
        reaches = [to if name == "0" else name for name, to in zip(reaches, lower, strict=True)]
    known = {name.casefold(): name for name in reaches} | {name: name for name in reaches}
    links, outside = [], []
    for name, to, row in zip(reaches, lower, table.row_numbers, strict=True):
        if to not in known and not is_missing(to) and to.casefold() in known:
            table.source.note(f"took {to!r} to be the reach {known[to.casefold()]!r}")
            to = known[to.casefold()]
        if to in known and to != name:
            links.append(Link(name, to, None, row, to))
        elif to != name and not is_missing(to) and to not in _OUTLETS:
            outside.append(row)
    table.source.note_rows("took reaches that flow out of the table to be outlets", outside)
    if into_zero := [link.row or 0 for link in links if link.end in ("0", "NA")]:
        table.source.note_rows("0 or NA is a reach here, so it does not mark an outlet", into_zero)
    return reaches, links


def _by_junctions(
    table: Table, reaches: list[str], tops: list[str], bottoms: list[str]
) -> list[Link]:
    """A reach flows into every reach that starts where it ends."""
    starting = defaultdict(list)
    for reach, top in zip(reaches, tops, strict=True):
        if not is_missing(top):
            starting[top].append(reach)
    table.source.limit(sum(len(starting[bottom]) for bottom in bottoms), MOST_LINKS, "links")
    rows = list(zip(reaches, tops, bottoms, table.row_numbers, strict=True))
    loose = [row for _, top, bottom, row in rows if is_missing(top) or is_missing(bottom)]
    table.source.note_rows("made no link where a node is blank or NA", loose)
    return [
        Link(reach, lower, None, row, lower)
        for reach, _, bottom, row in rows
        for lower in starting[bottom]
        if lower != reach
    ]


def _note_braids(table: Table, links: list[Link], columns: list[int]) -> None:
    """A downstream column follows only the main channel, where the nodes show every one."""
    tops, bottoms = table.labels(*columns[1:])
    starting = Counter(top for top in tops if not is_missing(top))
    if (more := sum(starting[bottom] for bottom in bottoms) - len(links)) > 0:
        names = ",".join(table.names[column] for column in columns)
        table.source.note(
            f"the nodes give {counted(more, 'more link')} than the downstream column; "
            f"to use them, pass columns={names!r}"
        )


def _places(table: Table) -> list[dict[str, float]]:
    """Where to draw each reach, if the table says so for all of them."""
    for pairs, names in (
        ([*_names.DEGREES, ("lonup", "latup")], ("longitude", "latitude")),
        (_names.PLANE, ("x", "y")),
    ):
        columns = table.find_pair(pairs)
        if columns and all(is_number(cell) for each in columns for cell in table.cells(each)):
            places = np.transpose([table.numbers(each) for each in columns]).tolist()
            return [dict(zip(names, place, strict=True)) for place in places]
    return [{} for _ in table.rows]
