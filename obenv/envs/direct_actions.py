"""The earlier home of `obenv.envs.direct.actions`, which keeps working."""

from obenv.envs.direct.actions import ActionReader, Booking

__all__ = ["ActionReader", "Booking"]
