"""The charts: SVG for the page, and the same drawings as PDF for a paper."""
