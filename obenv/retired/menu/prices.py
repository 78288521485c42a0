"""Trip prices for the menu's estimates, which know a route only by its minutes."""

from obenv.compiler.jit import kernel
from obenv.retired.menu.tables import Menu
from obenv.sim.state import RENTAL
from obenv.sim.trips import cost_of_driving


@kernel
def price_of(menu: Menu, truck: int, minutes: float) -> float:
    """About what `truck`, which may be RENTAL, costs for a trip with `minutes` of driving."""
    return cost_of_driving(menu, truck, minutes, minutes * menu.scale.km_per_minute)


@kernel
def minute_price(menu: Menu, truck: int) -> float:
    """About what one more minute of driving costs on `truck`, which may be RENTAL."""
    if truck == RENTAL:
        return menu.rules.rental_rate + menu.rules.rental_per_km * menu.scale.km_per_minute
    return menu.trucks[truck].rate + menu.trucks[truck].per_km * menu.scale.km_per_minute


@kernel
def interchangeable(menu: Menu, first: int, second: int) -> bool:
    """Whether the own trucks `first` and `second` hold and cost the same."""
    one = menu.trucks[first]
    other = menu.trucks[second]
    same_prices = one.rate == other.rate and one.per_km == other.per_km and one.per_trip == other.per_trip
    return same_prices and one.capacity == other.capacity
