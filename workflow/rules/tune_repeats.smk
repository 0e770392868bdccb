stage = study.of("tune_repeats")


rule tune_repeats:
    input:
        stage.results,


rule tune_repeats_job:
    """Race one island count again, with other candidates and seeds."""
    input:
        stage.inputs,
    output:
        update(stage.output),
    log:
        stage.log,
    threads: stage.threads
    resources:
        mem_mb=stage.memory_mb,
        runtime=stage.minutes,
    params:
        command=stage.command,
    shell:
        "{params.command:q} {log:q} {threads}"
