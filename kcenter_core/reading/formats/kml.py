"""KML placemarks. The parser resolves no entity, and network links are never followed."""

import re
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.sax import parseString

from kcenter_core.errors import InputError
from kcenter_core.reading import limits
from kcenter_core.reading.formats.shapes import points_of_geojson, shapes_warning
from kcenter_core.reading.table import Table, table_of_records

_LINKS = "The file links to other files, which are never opened."


class OnlyLinks(InputError):
    """In a KMZ, such a file is only the index of the layers packed beside it."""


def read_kml(text: str) -> Table:
    tree = _Tree()
    # The text is already decoded, so a declared encoding would now be wrong.
    body = re.sub(r"^<\?xml[^>]*>", "", text.lstrip())
    try:
        parseString(body.encode(), tree)
    except DefusedXmlException as error:
        raise InputError(
            "The file declares XML entities or an outside document type, which are never read. "
            "Remove its DOCTYPE, or export the KML again."
        ) from error
    except SAXParseException as error:
        raise InputError(
            f"The KML is damaged at line {error.getLineNumber()} ({error.getMessage()}). "
            "Export the file again."
        ) from error
    root = tree.builder.close()
    linked = root.find(".//NetworkLink") is not None
    found = [
        (placemark, folder.findtext("name", "") if folder.tag == "Folder" else "")
        for folder in root.iter()
        for placemark in folder.findall("Placemark")
    ]
    if linked and not found:
        raise OnlyLinks(f"{_LINKS} Export the places themselves, without a network link.")
    folders = list(dict.fromkeys(folder for _, folder in found))
    points, reduced = points_of_geojson([_geometry(placemark) for placemark, _ in found])
    warnings = shapes_warning(reduced) + ((_LINKS,) if linked else ())
    if len(folders) > 1:
        warnings += (f"The places of all {len(folders)} folders were read as one list.",)
    records = [_properties(each, folder if len(folders) > 1 else "") for each, folder in found]
    return table_of_records(records, "KML", points=points, crs="EPSG:4326", warnings=warnings)


class _Tree(ContentHandler):
    """Drops namespace prefixes, which real files often use without declaring."""

    def __init__(self) -> None:
        super().__init__()
        self.builder = TreeBuilder()
        self.depth = 0

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        self.depth += 1
        if self.depth > limits.MAX_NESTING:
            raise limits.too_deep()
        self.builder.start(name.rpartition(":")[2], dict(attrs.items()))

    def endElement(self, name: str) -> None:
        self.depth -= 1
        self.builder.end(name.rpartition(":")[2])

    def characters(self, content: str) -> None:
        self.builder.data(content)


def _properties(placemark: Element, folder: str) -> dict[str, str]:
    own = {tag: placemark.findtext(tag, "").strip() for tag in ("name", "address", "description")}
    own["folder"] = folder
    if re.fullmatch(r"kml_\d+", own["name"]):
        own["id"] = own.pop("name")  # A converter's counter; the real name is in the data.
    own = {key: value for key, value in own.items() if value}
    for item in placemark.iter("SimpleData"):
        own[item.get("name", "")] = item.text or ""
    for item in placemark.iter("Data"):
        own[item.get("name", "")] = item.findtext("value", "")
    return own


def _geometry(placemark: Element) -> dict[str, Any] | None:
    """As GeoJSON. A pin that comes with an outline is where the author put the place."""
    if pins := [vertex for each in placemark.iter("Point") for vertex in _vertices(each)]:
        return {"type": "MultiPoint", "coordinates": pins}
    if areas := [
        list(map(_vertices, each.iter("LinearRing"))) for each in placemark.iter("Polygon")
    ]:
        return {"type": "MultiPolygon", "coordinates": areas}
    line = _vertices(placemark)
    return {"type": "LineString", "coordinates": line} if line else None


def _vertices(element: Element) -> list[list[float]]:
    text = " ".join((element.findtext(".//coordinates") or "").split())
    tuples = [each.rstrip(",").split(",") for each in re.sub(" ?, ?", ",", text).split()]
    try:
        # Four or more parts come from decimal commas, and would put the place somewhere else.
        return [[float(part) for part in each] if len(each) < 4 else [0.0] for each in tuples]
    except ValueError:
        return [[0.0]]  # Half a position: reported as a broken geometry.
