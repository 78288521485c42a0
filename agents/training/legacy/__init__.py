"""Trainers that are kept only for programs and folders from earlier releases."""
