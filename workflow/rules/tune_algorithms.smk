stage = study.of("tune_algorithms")


rule tune_algorithms:
    input:
        stage.results,


rule tune_algorithms_job:
    """Stage 1: tune one algorithm's parameters on the tuning problems."""
    input:
        stage.inputs,
    output:
        update(stage.output),
    log:
        stage.log,
    threads: stage.threads
    priority: stage.priority
    resources:
        mem_mb=stage.memory_mb,
        runtime=stage.minutes,
    params:
        command=stage.command,
    shell:
        "{params.command:q} {log:q} {threads}"
