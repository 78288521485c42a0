"""Agents that are kept only for programs written against earlier releases."""
