"""JSON from quantum clouds and web services. No vendor's library is imported."""
