title: Capacity and outages
source: Outfall's own; see docs/planning.md
variables:
  capacity_factor:
    label: Capacity
    units: "1"
    long_name: "Group capacity: the most load that keeps the permit, over today's"
    comment: At an anchored plant, with the goal's probability; at any other, in the model
  capacity_factor_model: {units: "1", long_name: "Group capacity: the same by the plain model"}
  capacity_factor_likely: {units: "1", long_name: "Group capacity: the load at which an anchored plant is as likely to break its permit as to keep it"}
  capacity_flow: {units: m3/d, long_name: "Group capacity: the mean flow at capacity_factor"}
  capacity_year: {units: "1", long_name: "Group capacity: the year in which the study's growth reaches capacity_factor"}
  capacity_bottleneck: {units: "1", long_name: "Group capacity: nitrification, denitrification, air, clarifier or phosphorus"}
  capacity_binding: {units: "1", long_name: "Group capacity: the permit's condition that is broken first"}
  capacity_status: {units: "1", long_name: "Group capacity: found, exceeded already, or why there is no such figure"}
  outage: {units: "1", long_name: "Group outages: the outage's name in the study"}
  start_month: {units: "1", long_name: "Group outages: the month on whose first day it begins, from 1 to 12"}
  outage_status: {units: "1", long_name: "Group outages: tried, or why not"}
  outage_probability: {units: "1", long_name: "Group outages: an anchored plant's chance of keeping its permit over the record with the outage"}
  outage_met_in_model: {units: "1", long_name: "Group outages: permit_met with the outage"}
  outage_margin: {units: "%", long_name: "Group outages: permit_margin with the outage; the expected median at an anchored plant"}
  outage_binding: {units: "1", long_name: "Group outages: the condition with that margin"}
  outage_clarifier_load: {units: "%", long_name: "Group outages: clarifier_load with the outage"}
  outage_effluent_<>_max:
    each: {nh4: ammonium, tn: total N, tss: solids}
    units: g/m3
    long_name: "Group outages: the model's highest daily <>, from the outage until recovery"
  recovery_days: {units: d, long_name: "Group outages: from its end until ammonium, total N and solids stay within a tenth of the usual; NaN if the record ends first"}
  safest_month: {units: "1", long_name: "Group outages: the start_month that overloads no clarifier, with the largest margin, and among equals the lowest peaks"}
