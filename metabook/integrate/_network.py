"""Write the loops over patches and links, in the way that suits a `Packing`."""

from collections.abc import Iterator, Sequence
from typing import Any

from ._layout import Packing
from ._simd import Lanes, Routine, Rows


class Block:
    """The memory of one register's worth of patches: slots, each with a row for every species."""

    def __init__(self, index: Any, rows: Rows, species: int) -> None:
        self.index, self.rows, self.species = index, rows, range(species)
        self.in_registers: dict[int, Sequence[Lanes]] = {}  # Spares reading back what we wrote.

    def __getitem__(self, slot: int) -> Sequence[Lanes]:
        first = slot * len(self.species)
        return self.in_registers.get(slot) or [self.rows[first + s] for s in self.species]

    def __setitem__(self, slot: int, values: Sequence[Lanes]) -> None:
        self.in_registers[slot] = values
        for s in self.species:
            self.rows[slot * len(self.species) + s] = values[s]


class Network:
    """The blocks and links of a `Layout`, whose addresses stand in the table from `position` on."""

    def __init__(
        self, code: Routine, position: int, packing: Packing, species: int, slots: int
    ) -> None:
        self.code, self.packing, self.species, self.slots = code, packing, species, slots
        self.size, self.first_link, self.source = (code.integer(position + i) for i in range(3))
        self.weight, self.work = code.rows(position + 3), code.rows(position + 4)
        self.known = [self._block(patch) for patch in range(packing.matrix)]

    def blocks(self, carried: list[Lanes]) -> Iterator[Block]:
        """Every block. The body of the loop may replace the items of `carried`."""
        if self.packing.is_unrolled:
            yield from self.known
        else:
            with self.code.loop(0, self.size, carried) as index:
                yield self._block(index)

    def net_arrivals(self, here: Block, slot: int) -> list[Lanes]:
        """What arrives along each link less what leaves, if `slot` holds those on the move."""
        minus_outflow = here.rows[self.slots * self.species]
        net = [minus_outflow * leaving for leaving in here[slot]]
        for weight, arriving in self._links(here, slot, net):
            net[:] = [weight.times_plus(*pair) for pair in zip(arriving, net, strict=True)]
        return net

    def _links(
        self, here: Block, slot: int, carried: list[Lanes]
    ) -> Iterator[tuple[Lanes, Sequence[Lanes]]]:
        if self.known:
            weights = self.weight.after(here.index, len(self.known))
            yield from (
                (weights[there.index], there[slot]) for there in self.known if there is not here
            )
            return
        first, last = self.code.lookup(self.first_link, here.index, 2, 1)
        with self.code.loop(first, last, carried) as link:
            places = self.code.lookup(self.source, link, self.packing.patches, self.packing.patches)
            rows = (self.work.after(slot * self.species + s) for s in range(self.species))
            yield self.weight.after(link)[0], [row.gather(places) for row in rows]

    def _block(self, index: Any) -> Block:
        return Block(index, self.work.after(index, self.slots * self.species + 1), self.species)
