"""The names that people give to columns, without case, spaces or punctuation. Best first."""

import re
import unicodedata


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def _pairs(text: str) -> list[tuple[str, ...]]:
    return [tuple(pair.split(":")) for pair in text.split()]


_THINGS = _words("site patch node vertex pond island population pop id")
ENDS = [
    *_pairs("from:to source:target source:destination origin:destination source:sink src:dst"),
    *_pairs("upstream:downstream start:end"),
    *(
        (first.format(thing), second.format(thing))
        for thing in _THINGS
        for first, second in _pairs("from{}:to{} {}from:{}to source{}:target{} {}1:{}2 {}a:{}b")
    ),
]
FEEDING = _pairs(
    "resource:consumer prey:predator resource:predator prey:consumer resources:consumers "
    "restaxonomy:contaxonomy resourcename:consumername resourceid:consumerid preyname:predatorname "
    "resourcespecies:consumerspecies preyspecies:predatorspecies prey:pred plant:herbivore "
    "host:parasite host:parasitoid"
)
WEIGHT = _words("weight weights rate dispersal dispersalrate strength connectivity probability")

REACH = _words(
    "comid hyrivid hybasid nhdplusid linkno reachid reach segmentid segment segid rid fromcomid "
    "hydroseq hydroid id site siteid patch node name"
)
DOWNSTREAM = _words(
    "tocomid nextdown nextdownid dslinkno dnhydroseq downstream downstreamid downstreamreach "
    "toreach tosegment flowsto drainsto downid toid"
)
#: Downstream columns that refer to one column only, where a table has several kinds of number.
REFERS_TO = {"dnhydroseq": "hydroseq", "dslinkno": "linkno", "nextdownid": "hydroid"}
JUNCTIONS = _pairs("fromnode:tonode fnode:tnode upnode:downnode startnode:endnode")

SITE = _words("site siteid sitename patch patchid name id label pond island station locality node")
DEGREES = _pairs(
    "longitude:latitude lon:lat long:lat lng:lat decimallongitude:decimallatitude londd:latdd"
)
PLANE = _pairs("x:y easting:northing utmx:utmy utme:utmn xcoord:ycoord pointx:pointy xm:ym xkm:ykm")

#: A row that has both names of one of these is a header.
HEADERS = [
    *ENDS,
    *FEEDING,
    *JUNCTIONS,
    *DEGREES,
    *PLANE,
    *((reach, below) for reach in REACH for below in DOWNSTREAM),
]
#: How a cell says that it has no value, in lower case. In a list of links, these are labels.
MISSING = {"", "na", "n/a", "#n/a", "nan", "<na>", "null", "<null>", "none", "-", "–", "—"}


def key(name: str) -> str:
    """A column's name without case, punctuation or a unit in brackets."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"(?<=.)[(\[].*[)\]]$|[\W_]", "", plain)


def is_header(cells: list[str]) -> bool:
    keys = {key(cell) for cell in cells}
    return any(first in keys and second in keys for first, second in HEADERS)
