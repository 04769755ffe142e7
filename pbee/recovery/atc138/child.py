"""Runs atc138 on a folder of inputs. It is a process of its own, because atc138 prints, may exit, and draws
from NumPy's global generator.
"""

import json
import sys
from pathlib import Path

import numpy as np

_TABLES = ("systems", "subsystems", "temp_repair_class", "impeding_factors")


def main(folder: Path, seed: int) -> None:
    import pandas as pd
    from atc138 import engine, input_builder

    np.random.seed(seed)  # noqa: NPY002
    inputs = input_builder.build_simulated_inputs(str(folder))
    building, damage = inputs["building_model"], inputs["damage"]
    building["comps"]["story"] = list(building["comps"]["story"].values())
    with np.load(folder / "damage.npz") as saved:
        arrays = dict(saved)
    damage["story"], damage["tenant_units"] = [], []
    for story, quantity in enumerate(arrays["quantity"]):
        damage["story"].append({f"qnt_damaged_dir_{way + 1}": own for way, own in enumerate(quantity)})
        # Cladding in x is on sides 1 and 3, that in y on 2 and 4, and the rest on all four.
        sides = {
            f"qnt_damaged_side_{side + 1}": quantity[side % 2] / 2 + quantity[2] / 4 for side in range(4)
        }
        unit = {
            # atc138 appends to these two, so they must be lists.
            "qnt_damaged": quantity.sum(axis=0).tolist(),
            "num_comps": arrays["installed"][story].tolist(),
            "worker_days": arrays["worker_days"][story],
        }
        damage["tenant_units"].append(unit | sides)
    data = Path(engine.__file__).with_name("data")
    systems, subsystems, temporary, impeding = (pd.read_csv(data / f"{name}.csv") for name in _TABLES)
    found, _ = engine.main_PBEE_recovery(
        damage,
        inputs["damage_consequences"],
        building,
        inputs["tenant_units"],
        systems,
        subsystems,
        temporary,
        inputs["impedance_options"],
        impeding,
        inputs["repair_time_options"],
        inputs["functionality"],
        inputs["functionality_options"],
    )
    days = {
        "reoccupancy_days": found["recovery"]["reoccupancy"]["building_level"]["recovery_day"],
        "functional_recovery_days": found["recovery"]["functional"]["building_level"]["recovery_day"],
        "full_repair_days": np.max(
            found["building_repair_schedule"]["full"]["repair_complete_day"]["per_story"], axis=1
        ),
    }
    text = json.dumps({name: np.ravel(values).tolist() for name, values in days.items()})
    (folder / "days.json").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
