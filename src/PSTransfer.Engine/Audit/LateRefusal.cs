using PSTransfer.Engine.Tls;

namespace PSTransfer.Engine.Audit;

/// <summary>Tells a demand for a client certificate from a mere request, without sending a request of our own.</summary>
internal static class LateRefusal
{
    // A server that refuses by just closing has to do so before we close. One that sends an alert may take longer.
    private static readonly TimeSpan TimeToHangUp = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan TimeToAlert = TimeSpan.FromSeconds(3);

    public static async Task<Finding?> AwaitAsync(TlsSession session, CancellationToken cancel)
    {
        var reading = FailureOfReadAsync(session.Stream, cancel);
        if (await EndsWithinAsync(reading, TimeToHangUp, cancel))
        {
            return session.RefusalIn(await reading);
        }

        try
        {
            await session.ShutdownAsync();
        }
        catch (IOException)
        {
            // The read tells why.
        }

        return await EndsWithinAsync(reading, TimeToAlert, cancel) ? session.RefusalIn(await reading, isHangUpExpected: true) : null;
    }

    private static async Task<Exception?> FailureOfReadAsync(Stream stream, CancellationToken cancel)
    {
        try
        {
            _ = await stream.ReadAsync(new byte[1], cancel);
            return null;
        }
        catch (Exception failure)
        {
            return failure;
        }
    }

    private static async Task<bool> EndsWithinAsync(Task task, TimeSpan time, CancellationToken cancel)
    {
        await Task.WhenAny(task, Task.Delay(time, cancel));
        cancel.ThrowIfCancellationRequested();
        return task.IsCompleted;
    }
}
