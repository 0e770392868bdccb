stage = study.of("evaluate_factorial")


rule evaluate_factorial:
    input:
        stage.results,


rule evaluate_factorial_job:
    """Run one cell of the factorial design on some of the evaluation problems."""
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
