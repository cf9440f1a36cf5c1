namespace PSTransfer.TestServers;

/// <summary>
/// What a server was asked, each as a verb and a name. It can hold an answer back until later requests have come, which proves
/// without a clock that the client did not wait for it.
/// </summary>
public sealed class RequestLog
{
    private readonly List<string> _requests = [];
    private TaskCompletionSource _added = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>The answer to a request leaves when this task ends. Later requests are served meanwhile.</summary>
    public Func<string, Task> Hold { get; set; } = _ => Task.CompletedTask;

    public static Task Never => new TaskCompletionSource().Task;

    public int Count(string start)
    {
        lock (_requests)
        {
            return _requests.Count(request => request.StartsWith(start, StringComparison.Ordinal));
        }
    }

    /// <summary>Ends when so many requests that start so have come.</summary>
    public async Task Seen(string start, int count = 1)
    {
        for (var added = _added.Task; Count(start) < count; added = _added.Task)
        {
            await added;
        }
    }

    /// <summary>Records a request, and runs <paramref name="answer"/> when it is no longer held.</summary>
    internal Task AnswerAsync(string request, Func<Task> answer)
    {
        lock (_requests)
        {
            _requests.Add(request);
            Interlocked.Exchange(ref _added, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();
        }

        var held = Hold(request);
        if (held.IsCompleted)
        {
            return answer();
        }

        _ = held.ContinueWith(_ => answer(), TaskScheduler.Default);
        return Task.CompletedTask;
    }
}
