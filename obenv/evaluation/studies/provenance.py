from obenv.files.provenance import command_line, versions

__all__ = ["command_line", "versions"]
