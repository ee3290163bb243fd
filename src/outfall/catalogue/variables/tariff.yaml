title: Prices and grid carbon by the hour
source: Outfall's own; see docs/tariffs.md
variables:
  electricity_bill:
    label: Electricity bill
    units: currency/d
    long_name: The whole site's bill at its meter, with demand and customer charges; NaN under a flat price
  price_of_<>:
    each: {use: "energy charges for a kWh of the process", demand: "demand charges for a kWh of the process", biogas: "worth of a kWh from biogas"}
    units: currency/kWh
    long_name: "Mean <>, under the latest tariff; NaN under a flat price"
  carbon_of_<>:
    each: {use: of the process, biogas: from biogas}
    units: kg/kWh
    long_name: "Mean CO2e of the grid at the times of a kWh <>; NaN under one factor for all hours"
  cost_demand: {label: Demand charges, units: currency/d, long_name: What the process adds to the site's demand charges}
