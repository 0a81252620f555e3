import pytest

from tests.helpers import series


@pytest.mark.parametrize(("flux", "is_warned"), [("u", False), ("-u", True)])
def test_data_beyond_an_open_end_matters_only_if_it_can_come_in(flux, is_warned):
    result = series(flux=flux, initial="2 + sin(x)", boundary={"left": {"value": 2}}, N=20)
    assert any("cuts off" in warning for warning in result.warnings) == is_warned
