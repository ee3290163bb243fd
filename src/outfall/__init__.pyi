from .base.errors import OutfallError as OutfallError
from .one_plant import simulate as simulate
from .recommend import recommend_settings as recommend_settings
from .report import write_report as write_report
from .report.withdrawal import withdraw_run as withdraw_run
from .store.export import export_results as export_results
from .store.reading import list_runs as list_runs
from .store.reading import open_results as open_results
