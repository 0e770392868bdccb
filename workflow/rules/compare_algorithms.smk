stage = study.of("compare_algorithms")


rule compare_algorithms:
    input:
        stage.results,


rule compare_algorithms_job:
    """Stage 2: run one tuned algorithm on some of the evaluation problems."""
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
