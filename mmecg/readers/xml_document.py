"""Opening an XML file safely."""

from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from mmecg.errors import InputError
from mmecg.readers import limits
from mmecg.readers.decoding import decode


def read_xml(path: Path) -> Element:
    limits.check_file_size(path, limits.MAX_DOCUMENT_BYTES)
    try:
        return ElementTree.fromstring(decode(path.read_bytes()).lstrip())
    except DefusedXmlException as error:
        raise InputError(f"{path}: defines XML entities, which mmecg never expands. Export it again.") from error
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{path}: is cut off, or not valid XML. Export it again.") from error
