source: GB 18918-2002, class 1B, on daily means. Its table was read at second hand.
values:
  cod: {daily_max: 60}
  bod5: {daily_max: 20}
  tss: {daily_max: 20}
  nh4: [{daily_max: 8, above_temperature: 12}, {daily_max: 15}]
  tn: {daily_max: 20}
  tp: {daily_max: 1}
