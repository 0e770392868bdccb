stage = study.of("evaluate_controls")


rule evaluate_controls:
    input:
        stage.results,


rule evaluate_controls_job:
    """Run one variant or baseline on some of the evaluation problems."""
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
