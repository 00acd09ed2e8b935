"""The tests. Each module measures one kind of defect, in one view of the words."""
