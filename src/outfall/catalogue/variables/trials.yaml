title: Trials
source: Outfall's own; see docs/trials.md
variables:
  trial_date: {label: Changed by, units: "1", long_name: "Group trials: the first day with readings at the new DO"}
  trial_probes: {units: "1", long_name: "Group trials: the tanks whose DO changed"}
  do_<>:
    each: {before: before, after: after}
    label: DO <>
    units: g/m3
    long_name: "Group trials: median DO of the days <> the change, at the probes that moved"
  watched: {units: "1", long_name: "Group trials: the quantity that is compared"}
  watched_label: {units: "1", long_name: "Group trials: that quantity in words"}
  trial_verdict:
    units: "1"
    long_name: "Group trials: rose, fell, within scatter or cannot tell"
    comment: Empty where the quantity is not measured
  measured_change_pct: {label: Measured, units: "%", long_name: "Group trials: change from the days before to those after"}
  scatter_<>_pct:
    each: {low: lower, high: upper}
    units: "%"
    long_name: "Group trials: <> end of 95 % of the same difference at times with no change of DO"
  days_<>:
    each: {before: before, after: after}
    units: d
    long_name: "Group trials: days with a value that count <> the change"
  expected_<>_pct:
    each: {change: median, low: 5 % value, high: 95 % value}
    units: "%"
    long_name: "Group trials: <> of the change that was expected of that move"
    comment: NaN where the sweep of do_setpoint does not reach
  trial_agreement:
    units: "1"
    long_name: "Group trials: as expected, above expected or below expected"
    comment: Empty where the measured or the expected change is lacking
