# The study at a glance. Each stage is a target: `snakemake --cores all tune_islands`.
# Without --configfile, the config is config/config.yaml.

from islands_core.study.execute.workflow import rules_for

study = rules_for(workflow, config)


report: "workflow/captions/workflow.rst"


wildcard_constraints:
    job=r"[^/]+",


onsuccess:
    if (page := study.study.reports / "index.html").exists():
        print(f"The report is {page}, with its tables and figures beside it.")


rule all:
    input:
        study.outputs(),
        study.stamp,


include: "workflow/rules/tune_algorithms.smk"  # 1. Tune each algorithm: Table 2
include: "workflow/rules/compare_algorithms.smk"  # 2. Compare them: Table 3
include: "workflow/rules/tune_islands.smk"  # 3. Tune each island count: Table 4, Figure 3
include: "workflow/rules/evaluate_islands.smk"  # 4. Evaluate each: Tables 5 and 6
include: "workflow/rules/other_stages.smk"  # Final rounds, controls, factorial cells and repeats
include: "workflow/rules/reports.smk"
