"""A packed extract gives the roads of its XML or is refused, but is never read in part."""

import bz2
import gzip
import lzma
import zlib
from itertools import accumulate

import osmium
import pyarrow
import pytest
from pytest import approx

import kcenter_core as kc
from kcenter_core.errors import InputError
from kcenter_core.travel.roads.osm import country
from kcenter_core.travel.roads.read import read_road_file
from tests.roads.towns import converted, grid, osm_xml, places, small_trip, way
from tests.shared_data import SMALL

FOLDER = SMALL / "roads"
TOWN = osm_xml([*grid(), way((0, 0), (1, 1), oneway="yes")], node_tags={(1, 0): {"barrier": "log"}})
PACKINGS = {
    "zlib": (3, zlib.compress),
    "lzma": (4, lzma.compress),
    "lz4": (6, lambda data: pyarrow.compress(data, "lz4_raw", asbytes=True)),
    "zstd": (7, lambda data: pyarrow.compress(data, "zstd", asbytes=True)),
}


def varint(value):
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)


def field(number, value):
    if isinstance(value, int):
        return varint(number << 3) + varint(value)
    return varint(number << 3 | 2) + varint(len(value)) + value


def blocks_of(xml, folder, options=""):
    """Each block's kind and contents, as osmium writes them unpacked."""

    def number_at(at):
        end = next(end for end in range(at, len(data)) if data[end] < 128)
        return sum((byte & 127) << 7 * n for n, byte in enumerate(data[at : end + 1])), end + 1

    data, at, blocks = converted(xml, folder, f"pbf,pbf_compression=none{options}"), 0, []
    while at < len(data):
        kind = data[at + 6 : at + 6 + data[at + 5]]
        blob_size, blob = number_at(at + 7 + len(kind))
        start = blob if data[blob] == 1 << 3 | 2 else number_at(blob + 1)[1]
        size, start = number_at(start + 1)
        blocks.append((kind, data[start : start + size]))
        at = blob + blob_size
    return blocks


def framed(kind, data, packing="zlib", size=None):
    number, pack = PACKINGS[packing]
    blob = field(2, size or len(data)) + field(number, pack(data))
    label = field(1, kind) + field(3, len(blob))
    return len(label).to_bytes(4) + label + blob


def frames_of_town(folder, packing="zlib"):
    """The header, the nodes, and two blocks of ways, so that a part would still have roads."""
    *lines, last_way, end = TOWN.splitlines()
    first = blocks_of(b"\n".join([*lines, end]), folder)
    nodes = [line for line in lines if not line.startswith(b"<way")]
    second = blocks_of(b"\n".join([*nodes, last_way, end]), folder)[-1]
    return [framed(*block, packing) for block in (*first, second)]


def outcome(data):
    try:
        return read_road_file(data).fingerprint
    except InputError:
        return "refused"


def damaged(data, bits=range(8)):
    """At every byte: flipped bits, runs of zeros, a lost byte, and an added one."""
    for at in range(len(data)):
        head, tail = data[:at], data[at + 1 :]
        yield from (head + bytes([data[at] ^ 1 << bit]) + tail for bit in bits)
        for run in (1, 4, 40, len(data)):
            yield (head + bytes(run) + data[at + run :])[: len(data)]
        yield from (head + tail, head + b"\x08" + data[at:])


@pytest.mark.parametrize(
    ("name", "words"), [("changed_byte", "no valid kind"), ("zero_tail", "zeros where a block")]
)
def test_a_changed_kind_and_a_tail_of_zeros_are_refused(name, words):
    assert small_trip(kc.read_roads(FOLDER / "sound.osm.pbf")) == approx(0.71, abs=0.005)
    with pytest.raises(InputError, match=f"damaged or incomplete.*{words}"):
        kc.read_roads(FOLDER / f"{name}.osm.pbf")


@pytest.mark.slow
@pytest.mark.parametrize("packing", ["zlib", "lzma"])
def test_no_damage_changes_the_roads_of_a_pbf_whose_packing_has_a_checksum(packing, tmp_path):
    data = b"".join(frames_of_town(tmp_path, packing))
    assert set(map(outcome, damaged(data))) == {"refused", outcome(TOWN)}


@pytest.mark.parametrize("packing", PACKINGS)
def test_a_pbf_that_is_cut_or_ends_in_zeros_is_refused(packing, tmp_path):
    frames = frames_of_town(tmp_path, packing)
    data, edges = b"".join(frames), set(accumulate(map(len, frames)))
    assert outcome(data) == outcome(TOWN) != "refused"
    # The format does not mark its end, so a cut exactly between two blocks cannot be known.
    assert {outcome(data[:at]) for at in range(len(data)) if at not in edges} == {"refused"}
    assert {outcome(data[:at] + bytes(run)) for at in edges for run in (1, 4, 64)} == {"refused"}
    assert outcome(data + b"\xff" * 9) == "refused"


@pytest.mark.slow
@pytest.mark.parametrize("packing", ["none", "lz4", "zstd"])
def test_damage_where_there_is_no_checksum_raises_no_other_error(packing, tmp_path):
    if packing == "none":
        data = converted(TOWN, tmp_path, "pbf,pbf_compression=none")
    else:
        data = b"".join(frames_of_town(tmp_path, packing))
    outcomes = list(map(outcome, damaged(data, bits=(1, 7))))
    assert outcomes.count("refused") > len(outcomes) / 2


@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize("error", [-1, 1])
def test_a_block_that_is_not_of_its_stated_size_is_refused(packing, error, tmp_path):
    *sound, (kind, ways) = blocks_of(TOWN, tmp_path)
    frames = [*(framed(*block) for block in sound), framed(kind, ways, packing, len(ways) + error)]
    with pytest.raises(InputError, match="cannot be unpacked"):
        read_road_file(b"".join(frames))


@pytest.mark.parametrize("options", ["", ",history=true", ",pbf_dense_nodes=false"])
@pytest.mark.parametrize("packing", PACKINGS)
def test_every_packing_is_read_in_every_form_unless_zeros_follow(packing, options, tmp_path):
    data = b"".join(framed(*block, packing) for block in blocks_of(TOWN, tmp_path, options))
    assert outcome(data) == outcome(TOWN) and outcome(data + bytes(64)) == "refused"


def test_a_file_of_nothing_but_zeros_is_called_damaged():
    with pytest.raises(InputError, match=r"damaged or incomplete \(it begins with zeros"):
        read_road_file(bytes(10_000))


@pytest.mark.slow
@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_no_damage_changes_the_roads_of_packed_xml(pack):
    """In two streams, as parallel packers write it."""
    data = pack(TOWN[:-200]) + pack(TOWN[-200:])
    assert set(map(outcome, damaged(data, bits=(0, 5)))) == {"refused", outcome(TOWN)}
    assert {outcome(data[:at]) for at in range(len(data))} <= {"refused", outcome(TOWN)}


def test_an_o5m_file_that_is_cut_is_refused():
    def signed(value):
        return varint(2 * value)

    def dataset(kind, contents):
        return bytes([kind, len(contents)]) + contents

    def road(refs):
        return dataset(0x11, b"\x02\0" + varint(len(refs)) + refs + b"\0highway\0road\0")

    nodes = dataset(0x10, b"\x02\0" + signed(0) + signed(0)) + 2 * dataset(
        0x10, b"\x02\0" + signed(100_000) + signed(0)
    )
    data = b"\xff\xe0\x04o5m2" + nodes + b"\xff" + road(b"\x02\x02") + road(b"\0\x02") + b"\xfe"
    assert read_road_file(data).km[:, 0].sum() == approx(2.224, abs=1e-3)
    assert {outcome(data[:at]) for at in range(len(data))} == {"refused"}


def test_of_two_dates_merged_the_newer_counts():
    xml, pbf = (kc.read_roads(FOLDER / name) for name in ("two_dates.osm", "two_dates.osm.pbf"))
    assert xml.fingerprint == pbf.fingerprint and small_trip(pbf) == approx(11.83, abs=0.005)


def as_written(xml, folder, options):
    with osmium.SimpleWriter(osmium.io.File(str(folder / "as.pbf"), f"pbf{options}")) as writer:
        osmium.apply(osmium.io.Reader(osmium.io.FileBuffer(xml, "osm")), writer)
    return (folder / "as.pbf").read_bytes()


@pytest.mark.parametrize("options", ["", ",pbf_dense_nodes=false"])
@pytest.mark.parametrize("newer_first", [False, True])
@pytest.mark.parametrize(
    "newer",
    [
        b'<node id="2" version="2" lon="10.009" lat="-0.002"/>',
        b'<node id="5" version="2" lon="10.009" lat="0.009"><tag k="barrier" v="wall"/></node>',
        b'<way id="1" version="2"><nd ref="1"/><nd ref="2"/><tag k="waterway" v="canal"/></way>',
        b'<way id="2" version="2"><nd ref="4"/><nd ref="9"/><tag k="highway" v="trunk"/></way>',
    ],
    ids=["node moved", "wall built", "road removed", "road changed"],
)
def test_several_versions_in_any_order_give_what_the_xml_gives(
    newer, newer_first, options, tmp_path
):
    mark = b'<node id="1" ' if newer_first else b"</osm>"
    xml = TOWN.replace(mark, newer + mark)
    assert outcome(as_written(xml, tmp_path, options)) == outcome(xml) != outcome(TOWN)


def test_several_versions_in_a_large_file_are_refused_with_the_remedy(monkeypatch):
    monkeypatch.setattr(country, "LARGE_BLOCKS", 0)
    for near in (None, places((0, 0))):
        with pytest.raises(InputError, match=r"more than once.*time-filter"):
            kc.read_roads(FOLDER / "two_dates.osm.pbf", near=near)
