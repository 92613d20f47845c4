"""Holds the checking mode, which is compiled only with NDD_CHECK_SEARCH=1 and changes no plan."""
