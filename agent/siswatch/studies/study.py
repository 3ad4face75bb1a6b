"""A study, as its file describes it. Everything here is validated already."""

from collections.abc import Mapping
from dataclasses import field

from siswatch.model.errors import Problem
from siswatch.model.frozen import frozen
from siswatch.model.plant import Plant
from siswatch.model.risk_matrix import RiskMatrix
from siswatch.studies.consequences.release import Release, SiteLayout
from siswatch.studies.dependence import NameGraph
from siswatch.studies.event_trees import EventTree
from siswatch.studies.hazop import HazopNode
from siswatch.studies.layers import Initiator, StudyLayer
from siswatch.studies.lopa import LopaScenario
from siswatch.studies.matrices import SilTable
from siswatch.studies.states.markov import MarkovModel
from siswatch.studies.states.petri import PetriNet
from siswatch.studies.trees.model import FaultTree


@frozen(kw_only=True)
class Study:
    name: str
    files: tuple[str, ...]  # its own first, then those that it names
    plant: Plant  # empty when the study names none
    places: Mapping[tuple[str, str], tuple[str, int]]  # ("scenario", NAME): its file and line
    description: str = ""
    reference: str = ""
    warnings: tuple[Problem, ...] = ()
    hazop: Mapping[str, HazopNode] = field(default_factory=dict)
    risk_matrix: RiskMatrix | None = None
    risks: Mapping[str, tuple[Initiator, str]] = field(default_factory=dict)  # each with its severity
    sil_matrix: SilTable | None = None
    risk_graph: SilTable | None = None
    layers: Mapping[str, StudyLayer] = field(default_factory=dict)  # with the functions that it uses
    scenarios: Mapping[str, LopaScenario] = field(default_factory=dict)
    event_trees: Mapping[str, EventTree] = field(default_factory=dict)
    fault_trees: Mapping[str, FaultTree] = field(default_factory=dict)
    markov_models: Mapping[str, MarkovModel] = field(default_factory=dict)
    petri_nets: Mapping[str, PetriNet] = field(default_factory=dict)
    releases: Mapping[str, Release] = field(default_factory=dict)
    names: NameGraph = field(default_factory=NameGraph)  # of all the plant's study files
    has_spreads: bool = False  # whether one of its own inputs states its uncertainty
    site: SiteLayout = field(default_factory=SiteLayout)

    def problem(self, noun: str, name: str, message: str, *, warning: bool = False) -> Problem:
        return Problem(f"{noun} {name}: {message}", *self.places[noun, name], warning=warning)
