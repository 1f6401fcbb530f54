"""Work out how a file describes a network of patches, and read it."""

import os
from typing import Literal

import networkx as nx
import numpy as np

from metabook import _checks

from . import _links, _matrix, _names
from ._graphml import is_graphml, read_graphml
from ._river import read_river, river_columns
from ._sites import Travel, read_distances, read_sites
from ._source import Source, check_options, counted, some
from ._table import Columns, Table

_KINDS = ("links", "matrix", "river", "sites")


def read_network(
    path: str | os.PathLike[str],
    *,
    kind: Literal["links", "matrix", "river", "sites"] | None = None,
    columns: Columns = None,
    weight: str | bool = True,
    directed: bool | None = None,
    transpose: bool = False,
    threshold: float | None = None,
    kernel: float | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> nx.Graph:
    """Read patches and links from a list, a matrix, a river's reaches, coordinates or GraphML.

    Tables may be delimited text or .xlsx. Whatever is assumed, merged or left out is reported in
    a `FileNote` warning, and in ``graph.graph["report"]``.

    Parameters
    ----------
    kind
        The layout of a table, where its header and shape do not tell.
    columns
        Names from the header: a link's two ends; a reach and the one below it; a reach, its
        from-node and its to-node; or a site and its x and y.
    weight
        The column of weights in a list of links. True looks for one, and False ignores weights.
    directed
        True makes each link one-way: first column to second, row to column, or downstream. False
        gives each link the mean weight of its two directions. By default only an asymmetric
        matrix is directed.
    transpose
        Reverse the links of a directed result, as for a matrix whose columns are the sources.
    threshold, kernel
        For coordinates or a matrix of distances: link sites up to `threshold` apart, and weight
        links by exp(−distance / `kernel`). In km for longitude and latitude.
    header
        Whether the first row of a list or matrix holds names, where that is unclear.
    sheet, encoding
        The sheet of a workbook; the code page of text that is neither Unicode nor Western.

    Returns
    -------
    networkx.Graph
        With text labels in the file's order. A river has a patch for each reach, and each link's
        attribute ``downstream`` names its lower end.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> file = pathlib.Path(folder.name) / "creek.csv"
    >>> _ = file.write_text("comid,tocomid\\n11,13\\n12,13\\n13,0\\n")
    >>> list(read_network(file).edges(data="downstream"))
    [('11', '13', '13'), ('12', '13', '13')]
    >>> folder.cleanup()
    """
    check_options(kind, _KINDS, weight, directed=directed, transpose=transpose, header=header)
    travel = Travel(
        None if threshold is None else _checks.positive("threshold", threshold),
        None if kernel is None else _checks.positive("kernel", kernel),
    )
    source = Source(path, encoding)
    table = None if is_graphml(source) else Table(source, sheet, columns)
    layout = "GraphML" if table is None else kind or _kind_of(table, travel, header)
    if travel.farthest and layout not in ("sites", "matrix"):
        source.fail("threshold= and kernel= are only for coordinates or a matrix of distances")
    if isinstance(weight, str) and layout not in ("links", "GraphML"):
        source.fail("weight= is only for a list of links; pass kind='links' if it is one")

    if table is None:
        found = read_graphml(source, weight)
        if directed is None and found.layout.startswith("directed"):
            source.note("links go both ways; pass directed=True to follow the file's arrows")
        if directed and not found.layout.startswith("directed"):
            source.fail("its links have no direction, so leave out directed=True")
    elif layout == "links":
        found = _links.read_list(table, _names.ENDS, weight, header)
    elif layout == "river":
        found = read_river(table)
    elif layout == "sites":
        found = read_sites(table, travel)
    else:
        matrix = _matrix.between_patches(source, _matrix.read_matrix(table, header))
        if travel.farthest:
            found = read_distances(source, matrix, travel)
        else:
            found = _connections(source, matrix, bool(weight), directed, transpose)
    if directed and travel.farthest:
        source.fail("distances have no direction, so leave out directed=True")

    if own := [link.start for link in found.links if link.start == link.end]:
        source.note(f"left out links from a patch to itself, which move nobody: {some(own)}")
        found.links = [link for link in found.links if link.start != link.end]
    one_way = found.directed if directed is None else directed
    graph = _links.build(source, found, one_way, average=directed is False)
    if transpose and isinstance(graph, nx.DiGraph):
        graph = graph.reverse()
    graph.graph["report"] = source.report(f"{found.layout}; {_size(graph)}")
    return graph


def _kind_of(table: Table, travel: Travel, header: bool | None) -> str:
    if table.asked:
        if travel.farthest:
            return "sites"
        is_river = len(table.asked) == 3 or _names.key(table.asked[-1]) in _names.DOWNSTREAM
        return "river" if is_river else "links"
    if _matrix.is_matrix(table):
        return "matrix"
    if header is not False and not travel.farthest:
        is_list = table.find_pair(_names.ENDS)
        # Edge lists also come with id, from_node and to_node, but reaches have no weights.
        if river_columns(table) and not (is_list and table.find(_names.WEIGHT) is not None):
            return "river"
        if is_list:
            return "links"
    return "sites" if table.find_pair([*_names.DEGREES, *_names.PLANE]) else "links"


def _connections(
    source: Source, matrix: _matrix.Matrix, weighted: bool, directed: bool | None, transpose: bool
) -> _links.Contents:
    found = _matrix.links_in(source, matrix, weighted)
    values = np.nan_to_num(matrix.values)
    if not np.allclose(values, values.T, rtol=1e-9, atol=0):
        if directed is False:
            source.note("the matrix is asymmetric, and each link has the mean of its two weights")
        elif not transpose:
            source.note(
                "the matrix is asymmetric, and was read as movement from row to column; "
                "for the reverse, pass transpose=True"
            )
        return found
    if not directed:
        place = {name: index for index, name in enumerate(matrix.row_names)}
        found.links = [link for link in found.links if place[link.start] <= place[link.end]]
        found.directed = False
    if np.count_nonzero(values) == values.size - len(values) > 2 and values.max() > 1:
        source.note(
            "took larger values to mean more dispersal; "
            "if they are distances, give threshold= or kernel="
        )
    return found


def _size(graph: nx.Graph) -> str:
    kind = "one-way link" if graph.is_directed() else "link"
    text = f"{counted(len(graph), 'patch', 'patches')}, {counted(graph.size(), kind)}"
    parts = nx.number_connected_components(graph.to_undirected(as_view=True))
    if parts > 1:
        text += f", in {parts:,} separate parts ({nx.number_of_isolates(graph):,} of one patch)"
    return text
