"""The steps of a study, which the workflow and the command line call."""
