import pytest

from ems.host.limits import allow_many_files

resource = pytest.importorskip("resource")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ((1024, 524_288), (10_240, 524_288)),
        ((1024, 4096), (4096, 4096)),
        ((256, resource.RLIM_INFINITY), (10_240, resource.RLIM_INFINITY)),
        ((65_536, 524_288), (65_536, 524_288)),
    ],
)
def test_the_limit_on_open_files_is_raised_and_never_lowered(monkeypatch, before, after):
    limits = {resource.RLIMIT_NOFILE: before}
    monkeypatch.setattr(resource, "getrlimit", limits.get)
    monkeypatch.setattr(resource, "setrlimit", limits.__setitem__)
    allow_many_files()
    assert limits == {resource.RLIMIT_NOFILE: after}
