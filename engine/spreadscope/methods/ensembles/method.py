"""What each method's name means on an infinite network."""

from dataclasses import replace

from spreadscope.methods.dmp import method as finite_dmp
from spreadscope.methods.ensembles import dmp, mc, mpbp
from spreadscope.methods.mc import method as finite_mc
from spreadscope.methods.method import Method
from spreadscope.methods.mpbp import method as finite_mpbp
from spreadscope.methods.stages import by_stages

METHODS: dict[str, Method] = {
    "dmp": by_stages(
        replace(
            finite_dmp.METHOD,
            run=dmp.run,
            cost=dmp.cost,
            objection=dmp.objection,
            kinds=("contact", "threshold"),
            takes_laws=False,
        )
    ),
    "mpbp": replace(
        finite_mpbp.METHOD,
        run=mpbp.run,
        cost=mpbp.cost,
        objection=mpbp.objection,
        kinds=("contact", "field"),
        takes_ages=False,
        takes_pairs=False,
    ),
    "mc": replace(finite_mc.METHOD, run=mc.run, cost=mc.cost, takes_observations=False),
}
