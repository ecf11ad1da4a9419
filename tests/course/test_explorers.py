import pytest

from hydrolab.course import explore
from hydrolab.course.explorer import explorers


@pytest.mark.slow
@pytest.mark.parametrize("name", explorers())
def test_each_control_changes_its_own_figure_and_no_other(name):
    moved, other = explore(name), explore(name)
    untouched = other.figure().png()
    for control in moved.controls.values():
        start, pictures = control.value, set()
        for end in (control.min, control.max):
            control.value = end
            pictures.add(bytes(moved.image.value))
            assert moved.figure().bbox.bounds == other.figure().bbox.bounds
        assert len(pictures) == 2
        assert other.figure().png() == untouched == bytes(other.image.value)
        control.value = start
    assert all(ax.get_ylabel() for ax in moved.figure().axes)
