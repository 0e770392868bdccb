from islands_core.study.resources import report_memory_mb


def captioned(file, category):
    caption = f"../captions/{Path(file).stem}.rst"
    return report(str(study.reports / file), caption=caption, category=category)


rule reports:
    input:
        study.target("reports"),


rule reports_job:
    """The statistics, tables, figures and page."""
    input:
        study.outputs(),
        study.study.other_manifests(),
    output:
        [captioned(file, "Report") for file in ("index.html", "runs.csv")],
        [captioned(f"table{number}.csv", "Tables") for number in range(2, 7)],
        [captioned(file, "Figures") for file in ("figure3.png", "error_against_m.png")],
        stamp=study.stamp,
    log:
        str(study.study.logs / "reports.log"),
    resources:
        mem_mb=lambda wildcards, attempt: report_memory_mb(study.study) * attempt,
        runtime=lambda wildcards, attempt: 20 * attempt,
    script:
        "../scripts/reports.py"
