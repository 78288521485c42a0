from obenv.envs.episode import Episode, play

__all__ = ["Episode", "play"]
