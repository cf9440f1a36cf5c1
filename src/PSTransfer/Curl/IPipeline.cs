using System.Management.Automation;

namespace PSTransfer.Curl;

/// <summary>What a running command needs of the cmdlet that holds it.</summary>
internal interface IPipeline
{
    void Post(Action action);

    void Start<T>(Func<CancellationToken, Task<T>> work, Action<Task<T>> finish);

    void WaitUntilRunning(int atMost);

    void WriteProgress(ProgressRecord progress);

    /// <summary>Writes a failure to the error stream as an object, which keeps its findings and result.</summary>
    void WriteFailure(TransferException failure);
}
