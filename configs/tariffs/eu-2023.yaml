source: >-
  Electricity at Eurostat's EU average for non-household consumers, second half of 2023, without VAT. The other
  prices are assumed.
values: {currency: EUR, electricity: 0.20}
