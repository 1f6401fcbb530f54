"""Read who eats whom."""

import os
from typing import Literal

import networkx as nx

from . import _links, _matrix, _names
from ._graphml import is_graphml, read_graphml
from ._source import Source, check_options, counted, some
from ._table import Columns, Table


def read_food_web(
    path: str | os.PathLike[str],
    *,
    kind: Literal["links", "matrix"] | None = None,
    columns: Columns = None,
    weight: str | bool = True,
    transpose: bool = False,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> nx.DiGraph:
    """Read a food web from a list of links, a matrix or GraphML.

    A matrix has resources in its rows and consumers in its columns, as in Web of Life. They are
    aligned by name, so it need not be square. Names that differ only in case are one species.

    Parameters
    ----------
    columns
        The names of the resource's column and the consumer's, in a list of links.
    transpose
        Reverse every link, for a file that puts the consumer first.
    kind, weight, header, sheet, encoding
        As in `read_network`.

    Returns
    -------
    networkx.DiGraph
        Links run from resource to consumer, and a cannibal has one to itself.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> file = pathlib.Path(folder.name) / "web.csv"
    >>> _ = file.write_text("predator,prey\\nlynx,hare\\nhare,willow\\n")
    >>> list(read_food_web(file).edges)
    [('hare', 'lynx'), ('willow', 'hare')]
    >>> folder.cleanup()
    """
    check_options(kind, ("links", "matrix"), weight, transpose=transpose, header=header)
    source, convention = Source(path, encoding), None
    if is_graphml(source):
        found, convention = read_graphml(source, weight), "arrows to point at consumers"
        if not found.layout.startswith("directed"):
            source.fail("its links have no direction, so it does not say who eats whom")
    else:
        table = Table(source, sheet, columns)
        if kind == "matrix" or (kind is None and _matrix.is_matrix(table)):
            matrix = _matrix.aligned(source, _matrix.read_matrix(table, header))
            found = _matrix.links_in(source, matrix, bool(weight))
            convention = "rows to be resources and columns consumers"
        else:
            if not table.asked and not table.find_pair(_names.FEEDING):
                convention = "each link to run from resource to consumer"
            found = _links.read_list(table, [*_names.FEEDING, *_names.ENDS], weight, header)
    if convention and not transpose:
        source.note(f"took {convention}; for the reverse, pass transpose=True")

    first = {name.casefold(): name for name in reversed(found.nodes)}
    if same := {name: kept for name in found.nodes if (kept := first[name.casefold()]) != name}:
        source.note(f"merged names that differ only in case: {some(same.items(), 3)}")
        found.nodes = {name: data for name, data in found.nodes.items() if name not in same}
        found.links = [
            link._replace(start=same.get(link.start, link.start), end=same.get(link.end, link.end))
            for link in found.links
        ]
    if "NA" in found.nodes:
        source.note("took NA to be a species; leave the cell blank if it means none")
    web = _links.build(source, found, directed=True)
    if transpose:
        web = web.reverse()
    size = f"{counted(len(web), 'species', 'species')}, {counted(web.size(), 'link')}"
    web.graph["report"] = source.report(f"{found.layout}; {size}")
    return web
