source: No permit, as for a reactor that does not discharge to a river.
values: {}
