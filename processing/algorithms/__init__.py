"""One module per algorithm, named for its id."""

from .adaptive_sample import AdaptiveSample
from .capture_recapture import CaptureRecapture
from .cells_from_codes import CellsFromCodes
from .check import Check
from .compare import Compare
from .covariates import Covariates
from .cross_validate import CrossValidate
from .dynamic_occupancy import DynamicOccupancy
from .evaluate_design import EvaluateDesign
from .forecast import Forecast
from .import_atlas import ImportAtlas
from .import_cameras import ImportCameras
from .import_captures import ImportCaptures
from .import_ebird import ImportEbird
from .import_histories import ImportHistories
from .initial_sample import InitialSample
from .install_engine import InstallEngine
from .lattice import Lattice
from .neighbours import Neighbours
from .next_sites import NextSites
from .occupancy import Occupancy
from .occupancy_batch import OccupancyBatch
from .predict import Predict
from .segment_occupancy import SegmentOccupancy
from .simulate_captures import SimulateCaptures
from .simulate_occupancy import SimulateOccupancy
from .simulate_spread import SimulateSpread
from .simulate_transects import SimulateTransects
from .survey_effort import SurveyEffort
from .transect_occupancy import TransectOccupancy

ALGORITHMS = (
    AdaptiveSample,
    CaptureRecapture,
    CellsFromCodes,
    Check,
    Compare,
    Covariates,
    CrossValidate,
    DynamicOccupancy,
    EvaluateDesign,
    Forecast,
    ImportAtlas,
    ImportCameras,
    ImportCaptures,
    ImportEbird,
    ImportHistories,
    InitialSample,
    InstallEngine,
    Lattice,
    Neighbours,
    NextSites,
    Occupancy,
    OccupancyBatch,
    Predict,
    SegmentOccupancy,
    SimulateCaptures,
    SimulateOccupancy,
    SimulateSpread,
    SimulateTransects,
    SurveyEffort,
    TransectOccupancy,
)
