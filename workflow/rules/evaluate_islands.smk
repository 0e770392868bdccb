stage = study.of("evaluate_islands")


rule evaluate_islands:
    input:
        stage.results,


rule evaluate_islands_job:
    """Stage 4: run one tuned island model on some of the evaluation problems."""
    input:
        stage.inputs,
    output:
        update(stage.output),
    log:
        stage.log,
    resources:
        mem_mb=stage.memory_mb,
        runtime=stage.minutes,
    params:
        command=stage.command,
    shell:
        "{params.command:q} {log:q} {threads}"
