"""Neuron models, one paper or one model to a file."""

from engine.models.basal_ganglia import Pallidal, Subthalamic, Thalamic
from engine.models.base import Model
from engine.models.fitzhugh_nagumo import FitzHughNagumo
from engine.models.hindmarsh_rose import HindmarshRose
from engine.models.hodgkin_huxley import HodgkinHuxley
from engine.models.huber_braun import HuberBraun
from engine.models.integrate_and_fire import IntegrateAndFire
from engine.models.kuramoto import Kuramoto
from engine.models.landau_stuart import LandauStuart
from engine.models.ott_antonsen import OttAntonsen
from engine.models.rulkov import Rulkov
from engine.models.stn_gpe import StnGpe
from engine.models.striatum_and_cortex import Cortical, OtsukaSubthalamic, Striatal

MODELS: dict[str, type[Model]] = {
    model.kind: model
    for model in (
        HuberBraun,
        Rulkov,
        HindmarshRose,
        FitzHughNagumo,
        HodgkinHuxley,
        LandauStuart,
        Kuramoto,
        IntegrateAndFire,
        StnGpe,
        Thalamic,
        Subthalamic,
        Pallidal,
        OtsukaSubthalamic,
        Striatal,
        Cortical,
    )
}
THEORIES: dict[str, type[Model]] = {OttAntonsen.kind: OttAntonsen}
