"""The full-factorial design: every setting meets every instance."""

from workbench.errors import refuse_unknown
from workbench.markup import setting_name
from workbench.study.designs.design import Design
from workbench.study.designs.settings import Setting, SettingMaker, count_grid
from workbench.study.specification.published import printed_names, solver_label


class WholeGrid(Design):
    """A design that begins with every combination of the levels."""

    takes_conditions = True

    def fewest_settings(self) -> int:
        return count_grid(self.study)

    def first_settings(self, maker: SettingMaker) -> list[Setting]:
        maker.refuse_ranges(also_of_own_solvers=False)
        return maker.whole_grid()


class FullFactorial(WholeGrid):
    name = "full"

    def check_control(self, control: str, settings: list[Setting]) -> None:
        printed = printed_names(self.study)
        if len(settings) < 2 and not printed:
            super().check_control(control, settings)
        first = settings[0].factors
        varying = [name for name in first if any(s.factors[name] != first[name] for s in settings)]
        names = [setting_name({name: s.factors[name] for name in varying}) for s in settings]
        names = names if varying else [solver_label(self.study)]
        refuse_unknown("[report] control", [control], [*names, *printed])
