"""What each method's name means on an infinite network."""

from dataclasses import replace

from spreadscope.methods.dmp import method as finite_dmp
from spreadscope.methods.ensembles import dmp, mc
from spreadscope.methods.mc import method as finite_mc
from spreadscope.methods.method import Method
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
    "mc": replace(finite_mc.METHOD, run=mc.run, cost=mc.cost, takes_observations=False),
}
