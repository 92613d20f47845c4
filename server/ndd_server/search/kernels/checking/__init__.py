"""The checking mode. It is compiled only with NDD_CHECK_SEARCH=1, and it changes no plan."""
