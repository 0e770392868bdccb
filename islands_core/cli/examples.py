"""The examples that end each command's --help: what each one does, and its command line."""

EXAMPLES = {
    "islands": {
        "Run a small study, and write its report": "islands study quick",
        "See the options and examples of one command": "islands tune --help",
    },
    "study": {
        "Run the small preset study": "islands study quick",
        "Run your own config, with more seeds": (
            "islands study study.yaml --config evaluation.seeds=30"
        ),
        "Run only one stage; what follows -- goes to Snakemake": (
            "islands study study.yaml -- tune_algorithms"
        ),
        "Compute one stage anew": "islands study study.yaml --redo evaluate_islands",
    },
    "plan": {
        "See what the full islands study would cost on 16 cores": "islands plan paper --cores 16"
    },
    "init": {
        "Write study.yaml, for a study of island models": "islands init",
        "Write a config that compares algorithms": "islands init --comparison mine.yaml",
        "Write tuning.yaml, to tune a program": "islands init --tuning",
    },
    "report": {"Write the report of the study quick again": "islands report quick --out report"},
    "export": {"Write the runs of the study quick to exports/quick": "islands export quick"},
    "pack": {"Pack the study quick, to publish it": "islands pack quick --out quick-pack"},
    "unpack": {
        "Restore a pack into the folder copy": "islands unpack quick-pack --directory copy",
        "Then compute what it lacks, and write its report": "islands study quick --directory copy",
    },
    "verify": {"Check the study quick, and repeat 20 runs": "islands verify quick --sample 20"},
    "run": {
        "Minimise F5 of CEC 2017 with the general-purpose optimiser": (
            "islands run F5 --suite cec2017 --islands auto --seed 1"
        ),
        "Use one PSO island and four DE islands": (
            "islands run F9 --islands PSO '4*DE(population=200)' --max-evals 1e6"
        ),
        "Minimise a Python function of four variables": (
            "islands run scipy.optimize:rosen --bounds -5 5 --dim 4"
        ),
    },
    "compare": {
        "Rank and test the algorithms in a table": "islands compare results.csv",
        "Test all against DE, and write a page": (
            "islands compare results.csv --control DE --out comparison"
        ),
        "Test one stage of a study": (
            "islands compare reports/quick/runs.csv --stage compare_algorithms"
        ),
    },
    "tune": {
        "Try out a tuning file from `islands init --tuning`": "islands tune tuning.yaml --check",
        "Tune with it, two runs at a time": "islands tune tuning.yaml --runs 500 --cores 2",
        "Tune from irace's files": "islands tune scenario.txt",
    },
}


def examples_text(command: str) -> str:
    examples = [f"  # {purpose}.\n  {line}" for purpose, line in EXAMPLES[command].items()]
    return "examples:\n" + "\n\n".join(examples)
