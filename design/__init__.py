"""Designing codes and decoders."""
