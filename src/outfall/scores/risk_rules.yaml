# The knowledge base of N2O risk. A study's `risk: {rules: ...}` or `outfall risk --rules` adds to it in this same form.
# Risk is 0 at `low` and beyond, 0.5 at `medium` (by default midway), and 1 at `high` and beyond. Units: g/m3, degC.
high_nitrite_anoxic:
  quantity: no2
  zones: anoxic
  low: 0.2
  high: 0.5
  pathway: heterotrophic and AOB denitrification
  advice: Let denitrification finish, with more carbon or less oxygen in the recycle
  source: Porro et al. (2014), Table 1, after GWRC (2011)
high_nitrite_aerated:
  quantity: no2
  zones: aerated
  low: 0.2
  high: 0.5
  pathway: AOB denitrification
  advice: Let nitrite oxidisers keep up, with more air, a longer sludge age or a more even ammonium load
  source: Porro et al. (2014), Table 1, after GWRC (2011)
low_do:
  quantity: do
  zones: aerated
  low: 1.5
  high: 0.4
  pathway: AOB denitrification
  advice: Raise DO to 1.5 g/m3, with a higher set point or a larger share of the air
  source: Porro et al. (2014), Table 1, after Tallec et al. (2008)
high_do:
  quantity: do
  zones: aerated
  low: 1.8
  medium: 2.15
  high: 2.5
  pathway: hydroxylamine oxidation
  advice: Lower DO to 1.8 g/m3, with a lower set point or a smaller share of the air
  source: Porro et al. (2014), Table 1, after Law et al. (2012)
