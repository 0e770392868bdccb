"""Tables, figures and pages, and the results files that they are made from."""
