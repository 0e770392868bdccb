for stage in study.other_stages():

    rule:
        name:
            stage.name
        input:
            stage.results,

    rule:
        name:
            f"{stage.name}_job"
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
