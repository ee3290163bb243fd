source: GB 18918-2002, class 1A, on daily means. Its table was read at second hand.
values:
  cod: {daily_max: 50}
  bod5: {daily_max: 10}
  tss: {daily_max: 10}
  nh4: [{daily_max: 5, above_temperature: 12}, {daily_max: 8}]
  tn: {daily_max: 15}
  tp: {daily_max: 0.5}
