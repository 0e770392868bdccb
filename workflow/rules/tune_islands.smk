stage = study.of("tune_islands")


rule tune_islands:
    input:
        stage.results,


rule tune_islands_job:
    """Stage 3: tune migration and composition for one island count."""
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
