from p300flow.workflow.plan.typists import TypingPlan

typing_plan = TypingPlan(plan.study)

if plan.config.typing:

    rule typing:
        """A simulated person copies phrases with one decoder's held-out scores."""
        input:
            unpack(typing_plan.scores),
            calibrated=f"{UNIT}/models/{{decoder}}/posterior_stop.json",
            model=rules.fit.output.model,
        output:
            outcome=f"{UNIT}/typing/{{decoder}}.json",
        log:
            f"{UNIT}/logs/typing-{{decoder}}.log",
        conda:
            "../envs/conda.yaml"
        threads: 1
        resources:
            mem_mb=scaled(3000 if plan.config.language_model else 1000, 10),
            runtime=scaled(60 if plan.config.language_model else 10, 1),
        params:
            settings=typing_plan.settings,
            code=stage_code("simulate_typing"),
        script:
            "../scripts/simulate_typing.py"
