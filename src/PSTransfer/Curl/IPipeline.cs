using System.Management.Automation;
using PSTransfer.Engine.Transfers;

namespace PSTransfer.Curl;

/// <summary>What a running command needs of the cmdlet that holds it.</summary>
internal interface IPipeline
{
    void Post(Action action);

    TransferScheduler Schedule(TransferRunner runner, int limit, int limitPerHost);

    void Wait(Func<Task> start);

    void Pause(TimeSpan time);

    void WriteProgress(ProgressRecord progress);

    /// <summary>Writes a failure to the error stream as an object, which keeps its findings and result.</summary>
    void WriteFailure(TransferException failure);
}
