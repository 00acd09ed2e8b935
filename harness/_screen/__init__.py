"""The screen: one pass over all the data, looking for faults that have a size and a place.

``stream`` runs the detectors over one stream. Each detector is a module, which takes batches and
ends with a ``Signal`` or none. ``docs/methods/verdicts.md`` gives their limits.
"""
