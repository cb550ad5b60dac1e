"""Seeded tables of made-up sites, for the benchmarks of tables."""

from datetime import date

import numpy as np
import polars as pl

RK_TYPES = ("12m", "3m", "1m")
SHARES_OF_TARIFFS = {
    "X4-D1": 0.25,
    "X4-D2": 0.35,
    "X4-D3": 0.05,
    "X4-D4": 0.08,
    "X4-D5": 0.04,
    "X4-D6": 0.01,
    "X3-C2": 0.15,
    "X3-C9": 0.01,
    "X3-C11": 0.005,
    "X2": 0.045,
    "X2-N": 0.005,
    "producer": 0.005,
}


def _months(year: int, months: np.ndarray) -> pl.Series:
    return pl.Series([date(year, month, 1) for month in range(1, 13)]).gather(months)


def x2_sites(rows: int, months: int = 1, seed: int = 5) -> pl.DataFrame:
    """X2 of 0243/2023/E in every type of RK, with and without each penalty; 2 % are ties."""
    draw = np.random.default_rng(seed)
    mrk = draw.integers(100, 5000, rows)
    peak = (mrk * draw.uniform(0.5, 1.2, rows)).round(3)
    energy = (peak * draw.uniform(50, 600, rows)).round(3)
    # An odd multiple of 2 500 kWh costs a whole number of cents and a half to distribute.
    energy = np.where(draw.random(rows) < 0.02, energy // 5000 * 5000 + 2500, energy)
    start = _months(2023, np.arange(rows) % months)
    return pl.DataFrame(
        {
            "tariff": pl.Series(["X2"], dtype=pl.Enum(["X2"])).gather(np.zeros(rows, np.uint32)),
            "start": start,
            "end": start.dt.month_end(),
            "mrk": mrk,
            "rk": draw.integers(mrk // 2, mrk + 1),
            "rk_type": pl.Series(RK_TYPES, dtype=pl.Enum(RK_TYPES)).gather(draw.integers(0, 3, rows)),
            "peak": peak,
            "energy": energy,
            "reactive": (energy * draw.uniform(0.2, 1, rows)).round(3),
            "capacitive": (energy * draw.uniform(0, 0.1, rows)).round(3),
        }
    )


def mixed_sites(rows: int, seed: int = 5) -> pl.DataFrame:
    """Every tariff of 0177/2025/E, in no order. Small sites are read on any day, others monthly by band."""
    draw = np.random.default_rng(seed)

    def pick(*values: object) -> pl.Expr:
        return pl.lit(pl.Series(values).gather(draw.integers(0, len(values), rows)))

    def between(low: float, high: float) -> pl.Expr:
        return pl.lit(pl.Series(draw.uniform(low, high, rows)))

    def only(condition: pl.Expr, value: pl.Expr | str) -> pl.Expr:
        return pl.when(condition).then(pl.lit(value) if isinstance(value, str) else value)

    chosen = draw.choice(len(SHARES_OF_TARIFFS), rows, p=list(SHARES_OF_TARIFFS.values()))
    tariff, peak, energy = pl.col("tariff"), pl.col("peak"), pl.col("energy")
    on_vn, produces, unmetered = tariff.is_in(["X2", "X2-N"]), tariff == "producer", tariff == "X3-C9"
    has_breaker = ~(on_vn | produces | unmetered)
    monthly = on_vn | (tariff == "X3-C11") | ((tariff == "X3-C2") & (between(0, 1) < 0.3))
    month = pl.lit(_months(2025, draw.integers(0, 12, rows)))
    read_on = pl.date(2025, 1, 1) + pl.duration(days=between(0, 365).cast(pl.Int64))
    year_on = read_on + pl.duration(days=between(355, 375).cast(pl.Int64))
    size = pl.coalesce("mrk", pl.col("breaker") * pl.col("phases") * 0.22)
    shares = {"cp1": 0.3, "cp2": 0.45}
    return (
        pl.DataFrame({"tariff": pl.Series(list(SHARES_OF_TARIFFS)).gather(chosen)})
        .select(
            (pl.int_range(rows) + seed * rows).cast(pl.String).str.zfill(10).alias("id"),
            tariff,
            start=pl.when(monthly | produces).then(month).otherwise(read_on),
            end=pl.when(monthly | produces).then(month.dt.month_end()).otherwise(year_on),
            metering=only(monthly, "A"),
            voltage=only(produces, "VN"),
            mrk=only(on_vn, between(200, 5000).cast(pl.Int64)),
            rk_type=only(on_vn, pick(*RK_TYPES)),
            breaker=only(has_breaker, pick(20, 25, 32, 40, 63, 100)),
            phases=only(
                has_breaker, pl.when(tariff.is_in(["X4-D1", "X4-D2", "X3-C2"])).then(pick(1, 3)).otherwise(3)
            ),
            unmetered_use=only(unmetered, pick("steady", "occasional")),
            installed_load=only(unmetered, between(10, 1000).cast(pl.Int64)),
            generator_mrk=only(produces, between(100, 5000).cast(pl.Int64)),
        )
        .with_columns(
            rk=(pl.col("mrk") * between(0.5, 1.2).clip(upper_bound=1)).ceil().cast(pl.Int64),
            peak=only(monthly, (size * between(0.4, 1.1)).round(3)),
        )
        .with_columns(
            energy=only(
                on_vn | has_breaker, pl.coalesce(peak * between(50, 600), between(300, 9000)).round(3)
            )
        )
        .with_columns(
            only(monthly, (energy * share).round(3)).alias(f"energy_{band}") for band, share in shares.items()
        )
        .with_columns(energy_cp3=(energy - pl.col("energy_cp1") - pl.col("energy_cp2")).round(3))
        .with_columns(
            *((pl.col(f"energy_cp{x}") * between(0.2, 0.9)).round(3).alias(f"reactive_cp{x}") for x in "123"),
            capacitive=only(monthly, (energy * between(0, 0.05)).round(3)),
        )
    )
