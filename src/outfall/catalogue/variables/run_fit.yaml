title: The run's own records
source: Outfall's record of the run
variables:
  fit_hash: {units: "1", long_name: "SHA-256 of the fit in use, by plant", comment: Empty for a plant that has none}
