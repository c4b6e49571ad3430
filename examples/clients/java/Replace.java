// Reports a trip, covers it with a sister unit, and waits for the operator: java Replace LOST_UNIT

import java.util.UUID;
import org.openapitools.client.ApiClient;
import org.openapitools.client.ApiException;
import org.openapitools.client.api.OutagesApi;
import org.openapitools.client.api.ReplacementsApi;
import org.openapitools.client.api.SubmissionsApi;
import org.openapitools.client.model.ConstraintStatus;
import org.openapitools.client.model.OutageKind;
import org.openapitools.client.model.OutageReport;

public class Replace {
    public static void main(String[] arguments) throws ApiException {
        var client = new ApiClient();
        client.updateBaseUri(System.getenv("HEADRACE_URL"));
        client.setRequestInterceptor(request -> request.header("Authorization", "Bearer " + System.getenv("HEADRACE_TOKEN")));
        var outages = new OutagesApi(client);
        var submissions = new SubmissionsApi(client);
        var replacements = new ReplacementsApi(client);

        var report = new OutageReport().resourceId(arguments[0]).kind(OutageKind.FORCED_OUTAGE);
        var outage = outages.reportOutage(OutagesApi.APIReportOutageRequest.newBuilder().outageReport(report).build());
        var draft = outages.draftReplacement(OutagesApi.APIDraftReplacementRequest.newBuilder().id(outage.getId()).build());

        var sent = submissions.submit(SubmissionsApi.APISubmitRequest.newBuilder()
            .submissionRequest(draft.getSubmission())
            .idempotencyKey(UUID.randomUUID().toString())
            .build());
        var submission = submissions.getSubmission(sent.getId(), 0, null);
        System.out.println(submission.getStatus() + " from HE" + submission.getEffectiveHour().getHourEnding());

        var poll = replacements.getReplacementWithHttpInfo(submission.getReplacementId(), 0, null);
        while (poll.getData().getConstraint().getStatus() == ConstraintStatus.PENDING_APPROVAL) {
            try {
                poll = replacements.getReplacementWithHttpInfo(submission.getReplacementId(), 25, poll.getHeaders().get("etag").get(0));
            } catch (ApiException error) {
                // The generated client throws for 304, which only says that nothing has changed yet.
                if (error.getCode() != 304) throw error;
            }
        }
        System.out.println("constraint " + poll.getData().getConstraint().getStatus());
    }
}
