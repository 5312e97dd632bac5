"""From a record or a table to results with uncertainties, findings and a report."""
