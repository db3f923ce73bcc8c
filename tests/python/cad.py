"""Reading what kinopt writes for CAD."""

from ezdxf import recover


def sound_drawing(path):
    """A DXF file in which ezdxf finds nothing to repair."""
    drawing, auditor = recover.readfile(path)
    assert [entry.message for entry in auditor.errors + auditor.fixes] == []
    assert not drawing.audit().fixes
    return drawing
