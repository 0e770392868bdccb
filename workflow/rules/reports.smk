rule reports:
    input:
        study.stamp,


rule reports_job:
    """The statistics, tables, figures and page."""
    input:
        study.report_inputs,
    output:
        [
            report(update(path), caption=f"../captions/{Path(path).stem}.rst", category=category)
            for path, category in study.report_files()
        ],
        stamp=update(study.stamp),
    log:
        study.report_log,
    resources:
        mem_mb=study.report_memory_mb,
        runtime=lambda wildcards, attempt: 20 * attempt,
    params:
        command=study.report_command,
    shell:
        "{params.command:q} {log:q} {threads}"
