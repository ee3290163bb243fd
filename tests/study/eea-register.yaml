# The large plants of the European Environment Agency's Waterbase UWWTD, version 6, which is not distributed with Outfall.
name: eea-register
plants:
  path: eea_uwwtd_v6_plants.csv
  columns: {id: uwwCode, name: uwwName, load_pe: uwwLoadEnteringUWWTP}
  where: {load_pe: {min: 150000}}
defaults: {template: bsm2}
permit: eu-2024-n8
